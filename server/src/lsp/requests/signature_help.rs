//! `textDocument/signatureHelp`

use loopinv_ide::signature_help::{ActiveCall, signature_help};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, position: Position) -> Result<Option<SignatureHelp>> {
    snapshot
        .with_source(move |snapshot, source| {
            let call = signature_help(&source.text, snapshot.text.offset(position));
            Ok(call.map(|call| help(call, snapshot.features.label_offsets)))
        })
        .await
}

fn help(ActiveCall { function, parameter }: ActiveCall, has_offsets: bool) -> SignatureHelp {
    let signature = function.signature();
    // Offsets are better, since the text of a parameter such as `a` also occurs within `Beta`.
    let mut next = function.name().len() as u32 + 1;
    let parameters = signature.parameters.iter().map(|name| {
        let (start, end) = (next, next + name.encode_utf16().count() as u32);
        next = end + 2;
        ParameterInformation {
            label: match has_offsets {
                true => ParameterInformationLabel::Tuple((start, end)),
                false => ParameterInformationLabel::String((*name).to_owned()),
            },
            documentation: None,
        }
    });
    SignatureHelp {
        signatures: vec![SignatureInformation {
            label: function.usage(),
            documentation: Some(Documentation::String(signature.summary.to_owned())),
            // The protocol takes an index past the parameters for the first, so a surplus argument gets none.
            parameters: (parameter < signature.parameters.len()).then(|| parameters.collect()),
            active_parameter: None,
        }],
        active_signature: Some(0),
        active_parameter: Some(ActiveParameter::Int(parameter as u32)),
    }
}
