//! Files as people save them.

use loopinv_syntax::{Decoded, Encoding, ErrorKind, decode, decode_python};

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

#[test]
fn a_coding_line_counts_where_python_reads_it() {
    let last = |head: &str| {
        let decoded = decode_python(&[head.as_bytes(), b"\xE6"].concat());
        decoded.map(|it| it.text.chars().last().unwrap()).map_err(|error| error.kind)
    };
    for head in ["# coding: cp1251\n", "#!python\r\n # vim: fileencoding=Windows_1251 :\r\n"] {
        assert_eq!(last(head), Ok('ж'));
    }
    for head in ["\n\n# coding: cp1251\n", "x = 1\n# coding: cp1251\n", "# coding: latin-1-unix\n"]
    {
        assert_eq!(last(head), Ok('æ'));
    }
    assert_eq!(last("# coding: cp850\n"), Ok('\u{F7E6}'));
    for head in ["# coding: utf-7\n", "# coding: utf-16\n", "# coding: cp932\n"] {
        assert_eq!(last(head), Err(ErrorKind::Encoding));
    }
}
