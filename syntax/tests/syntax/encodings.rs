//! Files as people save them.

use loopinv_syntax::{Decoded, Encoding, ErrorKind, decode};

#[test]
fn every_encoding_comes_back_as_it_was() {
    use Encoding::*;
    let text = "größe = a·b # 5 €\r\n";
    for encoding in [Utf8, Utf8WithMark, Utf16LittleEndian, Utf16BigEndian, Windows1252] {
        assert_eq!(decode(&encoding.encode(text)), Ok(Decoded { text: text.into(), encoding }));
    }
    assert_eq!(Windows1252.encode("é€"), [0xE9, 0x80]);
    assert_eq!(Utf16BigEndian.encode("x"), [0xFE, 0xFF, 0, b'x']);
}

#[test]
fn what_is_not_text_is_refused() {
    for bytes in [&b"x\0=\0"[..], b"\xEF\xBB\xBFx\xFF", b"\xFF\xFEx", b"\xFF\xFE\0\0x\0\0\0"] {
        assert_eq!(decode(bytes).unwrap_err().kind, ErrorKind::Encoding);
    }
}
