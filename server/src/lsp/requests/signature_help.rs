//! `textDocument/signatureHelp`

use loopinv_ide::signature_help::{ActiveCall, signature_help};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, position: Position) -> Result<Option<SignatureHelp>> {
    snapshot
        .with_source(move |snapshot, source| {
            Ok(signature_help(&source.text, snapshot.text.offset(position)).map(help))
        })
        .await
}

fn help(ActiveCall { function, parameter }: ActiveCall) -> SignatureHelp {
    let signature = function.signature();
    // Offsets, since the text of a parameter such as `a` also occurs within `Beta`.
    let mut next = function.name().len() as u32 + 1;
    let parameters = signature.parameters.iter().map(|name| {
        let (start, end) = (next, next + name.chars().count() as u32);
        next = end + 2;
        ParameterInformation {
            label: ParameterInformationLabel::Tuple((start, end)),
            documentation: None,
        }
    });
    SignatureHelp {
        signatures: vec![SignatureInformation {
            label: function.usage(),
            documentation: Some(Documentation::String(signature.summary.to_owned())),
            parameters: Some(parameters.collect()),
            active_parameter: None,
        }],
        active_signature: Some(0),
        active_parameter: Some(ActiveParameter::Int(parameter as u32)),
    }
}
