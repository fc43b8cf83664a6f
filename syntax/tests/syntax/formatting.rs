//! The formatter's style.

use loopinv_syntax::format;

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(format(text).unwrap(), expected);
    assert_eq!(format(expected).unwrap(), expected);
}

#[test]
fn spaces() {
    check(
        "x,y=- a * b**- 2+c / ( d-1 ),Normal ( 0,1 )",
        "x, y = -a*b**-2 + c/(d - 1), Normal(0, 1)\n",
    );
    check("x=1{ 1/2 }-1[p]2 {q},1[ ]-2", "x = 1 {1/2} -1 [p] 2 {q}, 1 [] -2\n");
    check("if(x%2==0)&&! (y≤1)or not* :\nend", "if (x % 2 == 0) && !(y ≤ 1) or not *:\nend\n");
    check(
        "#@invariant(x)>=-1#why\n#@  show -x ,E (y)",
        "#@ invariant (x) >= -1  #why\n#@ show -x, E(y)\n",
    );
}

#[test]
fn blocks_and_comments() {
    check(
        "\n\ntypes\nc:Finite(0,1)\n end\n\n\n\n  # about \nwhile true: # head\nif *:\n\tskip\n# last\n else:\ntypes=1\n end\nend\n\n",
        "types\n    c : Finite(0, 1)\nend\n\n# about\nwhile true:  # head\n    if *:\n        skip\n        # last\n    else:\n        types = 1\n    end\nend\n",
    );
}

#[test]
fn line_breaks_and_line_ends_stay() {
    check("x = (a # first\r\n-b\r\n)\r\ny = 1", "x = (a  # first\r\n    - b\r\n)\r\ny = 1\r\n");
    check("x=1\ry=2", "x = 1\ry = 2\r");
    check(" \n", "");
}

#[test]
fn a_broken_file_is_refused() {
    assert_eq!(format("x = 1 +").unwrap_err().message, "expected a value after `+`");
}

#[test]
fn contextual_keywords_are_spaced_as_keywords() {
    check(
        "types\na,b:Int\nend\nfor  i in range (a // 2):\nassume(x>0)==>0<y<1\nobserve-x>0\nx-=-1 if*else assume (2)\ny,z=*,*\nend",
        "types\n    a, b : Int\nend\nfor i in range(a//2):\n    assume (x > 0) ==> 0 < y < 1\n    observe -x > 0\n    \
         x -= -1 if * else assume(2)\n    y, z = *, *\nend\n",
    );
}

#[test]
fn a_file_with_no_end_gets_none() {
    check(
        "types\n m:Nat\nwhile *:\n if *:\n  x=1\n  # inner\n # outer\n#@assert true\n if *:break\n# after\ny=1",
        "types\n    m : Nat\nwhile *:\n    if *:\n        x = 1\n        # inner\n    # outer\n    #@ assert true\n    \
         if *: break\n# after\ny = 1\n",
    );
}
