//! Notifications beyond the standard, each sent only to clients that ask for it. docs/editors.md has their fields.

use serde_json::Value;
use tower_lsp_server::gen_lsp_types::{LspNotificationMethod, MessageDirection, Notification};

macro_rules! notifications {
    ($($name:ident $method:literal,)*) => {$(
        pub enum $name {}

        impl Notification for $name {
            type Params = Value;
            const METHOD: LspNotificationMethod<'static> = LspNotificationMethod::Custom($method);
            const MESSAGE_DIRECTION: MessageDirection = MessageDirection::ServerToClient;
        }
    )*};
}

notifications! {
    StatusNotification "loopinv/status",
    CopyNotification "loopinv/copy",
    ShowNotification "loopinv/show",
}
