scriptencoding utf-8
if exists("b:current_syntax")
  finish
endif

syntax keyword loopinvRepeat while
syntax keyword loopinvConditional if elif else
syntax keyword loopinvKeyword end

" These words are names wherever they do not stand as here.
syntax match loopinvRepeat /\v%(^\s*)@<=for\ze\s+\k/
syntax match loopinvRepeat /\v%(^\s*for\s+\k+\s+)@<=in>/
syntax match loopinvKeyword /\v%(^\s*)@<=%(skip|pass|break|continue|types)\ze\s*%(#|$)/
syntax match loopinvKeyword /\v%(^\s*)@<=%(assume|observe)>\ze\s*%(%([-+*/%−·]|\/\/)?\=|[,:←#]|$)@!\S/
syntax match loopinvType /\v<Finite%(Range)?\ze\s*\(/
syntax match loopinvType /\v%(:\s*)@<=%(Int|Nat)\ze\s*%(#|$)/

syntax keyword loopinvBoolean true false True False
syntax keyword loopinvWordOperator and or not
syntax match loopinvOperator /[-+*/%^=<>!&|←⋆≤≥≠·⋅−]/
syntax match loopinvChoice /[][{}]/
syntax match loopinvNumber /\%(\<\d\+\.\=\d*\|\.\d\+\)\%([eE][-+]\=\d\+\)\=/
syntax match loopinvDraw /\v<%(Bernoulli|Binomial|Poisson|Geometric|Categorical|%(Discrete)?Uniform)\ze\s*\(/
syntax match loopinvDraw /\v<%(%(Trunc)?Normal|Laplace|DistExp|Gamma|Beta)\ze\s*\(/
syntax match loopinvFunction /\v<%([Ss]in|[Cc]os|[Ee]xp|abs|min|max|floor|ceil|range|factorial|binomial|harmonic)\ze\s*\(/
syntax match loopinvComment /#.*/ contains=@Spell

syntax match loopinvMoment /\v<%(E|P|d|Var|Cov|[ck]\d+)\ze\s*\(/ contained
syntax region loopinvAnnotation matchgroup=loopinvAnnotationKeyword
      \ start=/\v#\@\s*%(%(invariant|assert|%(un)?reachable|terminates|assume|show|order|degree)>)?/ end=/$/ keepend
      \ contains=loopinvBoolean,loopinvWordOperator,loopinvConditional,loopinvOperator,loopinvNumber,
      \ loopinvFunction,loopinvMoment,loopinvComment

highlight default link loopinvRepeat Repeat
highlight default link loopinvConditional Conditional
highlight default link loopinvKeyword Keyword
highlight default link loopinvType Type
highlight default link loopinvBoolean Boolean
highlight default link loopinvWordOperator Keyword
highlight default link loopinvOperator Operator
highlight default link loopinvChoice Special
highlight default link loopinvNumber Number
highlight default link loopinvDraw Function
highlight default link loopinvFunction Function
highlight default link loopinvMoment Function
highlight default link loopinvComment Comment
highlight default link loopinvAnnotationKeyword PreProc

" What only the server knows about a name.
highlight default link @lsp.type.parameter.loopinv Identifier
highlight default link @lsp.mod.random.loopinv Special
highlight default link @lsp.mod.finite.loopinv String

let b:current_syntax = "loopinv"
