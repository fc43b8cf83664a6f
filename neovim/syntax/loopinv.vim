scriptencoding utf-8
if exists("b:current_syntax")
  finish
endif

syntax keyword loopinvRepeat while
syntax keyword loopinvConditional if elif else
syntax keyword loopinvKeyword end
syntax match loopinvKeyword /^\s*\zs\%(skip\|types\)\ze\s*\%(#\|$\)/
syntax match loopinvType /\<Finite\%(Range\)\=\ze\s*(/

syntax keyword loopinvBoolean true false True False
syntax keyword loopinvWordOperator and or not
syntax match loopinvOperator /[-+*/%^=<>!&|←⋆≤≥≠·⋅−]/
syntax match loopinvChoice /[][{}]/
syntax match loopinvNumber /\%(\<\d\+\.\=\d*\|\.\d\+\)\%([eE][-+]\=\d\+\)\=/
syntax match loopinvFunction /\v<%(Bernoulli|Categorical|%(Discrete)?Uniform|%(Trunc)?Normal|Laplace|DistExp|Gamma|Beta|Sin|Cos|Exp)\ze\s*\(/
syntax match loopinvComment /#.*/ contains=@Spell

syntax match loopinvMoment /\v<%(E|Var|Cov|[ck]\d+)\ze\s*\(/ contained
syntax region loopinvAnnotation matchgroup=loopinvAnnotationKeyword
      \ start=/\v#\@\s*%(%(invariant|assert|%(un)?reachable|assume|show|order|degree)>)?/ end=/$/ keepend
      \ contains=loopinvBoolean,loopinvWordOperator,loopinvOperator,loopinvNumber,loopinvMoment,loopinvComment

highlight default link loopinvRepeat Repeat
highlight default link loopinvConditional Conditional
highlight default link loopinvKeyword Keyword
highlight default link loopinvType Type
highlight default link loopinvBoolean Boolean
highlight default link loopinvWordOperator Keyword
highlight default link loopinvOperator Operator
highlight default link loopinvChoice Special
highlight default link loopinvNumber Number
highlight default link loopinvFunction Function
highlight default link loopinvMoment Function
highlight default link loopinvComment Comment
highlight default link loopinvAnnotationKeyword PreProc

" What only the server knows about a name.
highlight default link @lsp.type.parameter.loopinv Identifier
highlight default link @lsp.mod.random.loopinv Special
highlight default link @lsp.mod.finite.loopinv String

let b:current_syntax = "loopinv"
