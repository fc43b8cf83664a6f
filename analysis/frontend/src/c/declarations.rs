//! What declarations make of names.

use rustc_hash::FxHashMap;
use tree_sitter::Node;

use super::arithmetic::Operand;
use super::function::Translator;
use super::types::{INT, Integer};
use crate::translation::nodes::{descendants, descendants_through, fields, parts};

#[derive(Clone, PartialEq)]
pub enum Binding<'t> {
    /// With the name that it has in the program.
    Local(String, Integer),
    Global(Integer),
    Constant(i128, Integer),
    /// A `typedef`. `None` for all but the integer types.
    Type(Option<Integer>),
    Function(Signature<'t>),
    /// An integer that may change unseen.
    Volatile(Integer),
    /// One whose elements are its own, so that writing one changes no other name. With its length, if that is known.
    Array(Option<i128>),
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Signature<'t> {
    pub result: Option<Integer>,
    pub never_returns: bool,
    pub definition: Option<Node<'t>>,
    /// A declaration with an ACSL comment before it.
    pub specified: Option<Node<'t>>,
}

pub type Scope<'t> = FxHashMap<&'t str, Binding<'t>>;

/// What one declarator declares.
pub struct Declared<'t> {
    pub name: Node<'t>,
    pub shape: Shape<'t>,
    pub value: Option<Node<'t>>,
    /// Of an array.
    pub length: Option<Node<'t>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape<'t> {
    /// It has the type that is written before it.
    Plain,
    Array,
    /// With its parameters, and whether it returns the type that is written before it.
    Function(Node<'t>, bool),
    Pointer,
}

/// `None` where it has no name.
pub fn declared(mut declarator: Node) -> Option<Declared> {
    let (mut shape, mut value, mut length) = (Shape::Plain, None, None);
    loop {
        match declarator.kind() {
            "identifier" | "type_identifier" | "primitive_type" => {
                return Some(Declared { name: declarator, shape, value, length });
            }
            "init_declarator" => value = declarator.child_by_field_name("value"),
            "pointer_declarator" => shape = Shape::Pointer,
            "array_declarator" => {
                (shape, length) = (Shape::Array, declarator.child_by_field_name("size"))
            }
            "function_declarator" => {
                let parameters = declarator.child_by_field_name("parameters")?;
                // In `int EXPORT f(void)`, the parser takes the macro for the name.
                let skipped = parameters.prev_sibling().filter(Node::is_error);
                let last = skipped.and_then(|it| descendants(it).last());
                if let Some(name) = last.filter(|it| it.kind() == "identifier") {
                    let shape = Shape::Function(parameters, false);
                    return Some(Declared { name, shape, value, length });
                }
                shape = Shape::Function(parameters, shape == Shape::Plain)
            }
            _ => {}
        }
        let inner = || parts(declarator).into_iter().find(|it| !it.kind().starts_with("ms_"));
        declarator = declarator.child_by_field_name("declarator").or_else(inner)?;
    }
}

/// The first `enum` that a function defines in an expression or among parameters. Its constants are not bound, though
/// they hide other names.
pub fn stray_enum(function: Node) -> Option<Node> {
    let is_part_of_type = |node: &Node| {
        matches!(
            node.kind(),
            "enum_specifier"
                | "struct_specifier"
                | "union_specifier"
                | "field_declaration_list"
                | "field_declaration"
        )
    };
    descendants(function).filter(|it| it.kind() == "enumerator_list").find(|list| {
        let mut around = std::iter::successors(list.parent(), Node::parent);
        !around.find(|it| !is_part_of_type(it)).is_some_and(|owner| {
            owner == function
                || matches!(
                    owner.kind(),
                    "declaration" | "type_definition" | "compound_statement" | "case_statement"
                )
        })
    })
}

impl<'t> Translator<'t> {
    /// Whether the declaration itself, not some pointer in it, has this qualifier or storage class.
    pub fn is_marked(&self, declaration: Node, word: &str) -> bool {
        let mut marks = parts(declaration);
        marks.extend(declaration.child_by_field_name("type").map(parts).unwrap_or_default());
        marks.iter().any(|it| {
            matches!(it.kind(), "type_qualifier" | "storage_class_specifier")
                && self.text(*it) == word
        })
    }

    /// The integer type that a declaration or a cast starts with. An attribute can change its size.
    pub fn base_type(&self, declaration: Node) -> Option<Integer> {
        let written = self.text(declaration.child_by_field_name("type")?);
        let resizes = |it: &Node| {
            it.kind() == "attribute_specifier"
                && ["mode", "vector_size"].iter().any(|word| self.text(*it).contains(word))
        };
        match self.lookup(written) {
            _ if parts(declaration).iter().any(resizes) => None,
            Some(Binding::Type(kind)) => *kind,
            _ => Integer::spelt(&written.replace("volatile", "")),
        }
    }

    pub fn is_volatile(&self, declaration: Node) -> bool {
        ["volatile", "_Atomic"].iter().any(|word| self.is_marked(declaration, word))
    }

    /// Binds the names of a declaration that runs no code: a `typedef`, an `enum`, or any at the level of the file.
    pub fn declare_statically(&mut self, declaration: Node<'t>) {
        self.enumerators(declaration);
        for declared in fields(declaration, "declarator").into_iter().filter_map(declared) {
            let binding = self.static_binding(declaration, &declared);
            self.bind(self.text(declared.name), binding);
        }
    }

    pub fn static_binding(
        &mut self,
        declaration: Node<'t>,
        declared: &Declared<'t>,
    ) -> Binding<'t> {
        let is_definition = declaration.kind() == "function_definition";
        let is_certain = (is_definition || !declaration.has_error())
            && self.file.doubt_in(declaration.start_byte()..declared.name.end_byte()).is_none();
        let base = self.base_type(declaration).filter(|_| is_certain);
        match (declared.shape, base) {
            (shape, _) if declaration.kind() == "type_definition" => Binding::Type(
                base.filter(|_| shape == Shape::Plain && !self.is_volatile(declaration)),
            ),
            (Shape::Function(_, is_plain), _) => Binding::Function(Signature {
                result: base.filter(|_| is_plain),
                never_returns: self.never_returns(declaration),
                definition: is_definition.then_some(declaration),
                specified: Some(declaration)
                    .filter(|it| !is_definition && !self.comments_before(*it).is_empty()),
            }),
            (Shape::Array, _) => self.array(declared),
            (Shape::Plain, Some(kind)) if self.is_volatile(declaration) => Binding::Volatile(kind),
            (Shape::Plain, Some(kind)) => {
                let value = declared.value.filter(|_| {
                    self.is_marked(declaration, "const")
                        && self.file.doubt_in(declaration.byte_range()).is_none()
                });
                match value.and_then(|value| self.constant(value)) {
                    Some(value) if kind.wrap(value) == value => Binding::Constant(value, kind),
                    _ => Binding::Global(kind),
                }
            }
            (Shape::Plain | Shape::Pointer, _) => Binding::Other,
        }
    }

    /// The mark may also be a parameter's, or that of another function in the same declaration.
    fn never_returns(&self, declaration: Node) -> bool {
        let is_own = |it: Node| !matches!(it.kind(), "parameter_list" | "compound_statement");
        self.text(declaration).contains("oreturn")
            && fields(declaration, "declarator").len() == 1
            && descendants_through(declaration, is_own)
                .any(|it| matches!(self.text(it), "_Noreturn" | "noreturn" | "__noreturn__"))
    }

    pub fn array(&mut self, declared: &Declared<'t>) -> Binding<'t> {
        Binding::Array(declared.length.and_then(|it| self.constant(it)))
    }

    pub fn enumerators(&mut self, declaration: Node<'t>) {
        let written = declaration.child_by_field_name("type").unwrap_or(declaration);
        for list in descendants(written).filter(|it| it.kind() == "enumerator_list") {
            let is_intact = !list.has_error() && self.file.doubt_in(list.byte_range()).is_none();
            let mut next = Some(0);
            for enumerator in parts(list) {
                let Some(name) = enumerator.child_by_field_name("name") else { continue };
                let value =
                    enumerator.child_by_field_name("value").map_or(next, |it| self.constant(it));
                let value = value.filter(|value| is_intact && INT.wrap(*value) == *value);
                self.bind(
                    self.text(name),
                    value.map_or(Binding::Other, |it| Binding::Constant(it, INT)),
                );
                next = value.map(|value| value + 1);
            }
        }
    }

    /// The value, if it is a number that takes no statement to compute.
    pub fn constant(&mut self, expression: Node<'t>) -> Option<i128> {
        if crate::translation::nodes::too_deep(expression).is_some() {
            return None;
        }
        let outer = self.out.open();
        let operand = self.expression(expression).unwrap_or(Operand::Other);
        let value = self.arithmetic().integer(operand);
        self.out.close(outer).is_empty().then_some(value?.as_constant()?)
    }

    /// At the level of the file, a name may be declared several times, and differently under different conditions.
    pub fn bind(&mut self, name: &'t str, binding: Binding<'t>) {
        let is_file_level = self.scopes.len() == 1 && self.globals.is_empty();
        let scope = self.scopes.last_mut().expect("there is always a scope");
        let merged = match (scope.remove(name).filter(|_| is_file_level), binding) {
            (Some(Binding::Function(old)), Binding::Function(new))
                if old.result == new.result && old.definition.and(new.definition).is_none() =>
            {
                let never_returns = old.never_returns || new.never_returns;
                Binding::Function(Signature {
                    never_returns,
                    definition: old.definition.or(new.definition),
                    specified: old.specified.or(new.specified),
                    ..new
                })
            }
            (Some(Binding::Array(old)), Binding::Array(new)) => {
                Binding::Array(old.into_iter().chain(new).min())
            }
            (Some(old), Binding::Type(kind)) if old != Binding::Type(kind) => Binding::Type(None),
            (Some(old), new) if old != new => Binding::Other,
            (_, new) => new,
        };
        scope.insert(name, merged);
    }
}
