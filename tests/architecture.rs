//! Rules about the source that the compiler does not hold.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{Arm, ExprMatch, ItemMod, ItemUse, Pat, UseTree};

const CRATES: [&str; 8] = [
    "syntax",
    "algebra",
    "analysis/ir",
    "analysis/frontend",
    "analysis/solvers",
    "analysis/driver",
    "analysis/ide",
    "server",
];

/// Each file with its module's path. Tests may reach anywhere.
fn sources(name: &str) -> Vec<(PathBuf, Vec<String>, syn::File)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
    let files = walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path());
    let read = |path: PathBuf| {
        let relative = path.strip_prefix(&root).unwrap().with_extension("");
        let mut module: Vec<String> =
            relative.iter().map(|it| it.to_str().unwrap().to_owned()).collect();
        module.retain(|part| !["mod", "lib", "main"].contains(&part.as_str()));
        let file = syn::parse_file(&std::fs::read_to_string(&path).unwrap()).unwrap();
        (path, module, file)
    };
    let all = files.filter(|path| path.extension().is_some_and(|it| it == "rs")).map(read);
    all.filter(|it| !it.1.iter().any(|part| part.ends_with("tests"))).collect()
}

/// The paths that a file names, in `use` or elsewhere.
#[derive(Default)]
struct Paths(Vec<Vec<String>>);

impl Paths {
    fn add(&mut self, prefix: &[String], tree: &UseTree) {
        let longer = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.add(&longer(&path.ident), &path.tree),
            UseTree::Name(name) => self.0.push(longer(&name.ident)),
            UseTree::Rename(name) => self.0.push(longer(&name.ident)),
            UseTree::Glob(_) => self.0.push(prefix.to_vec()),
            UseTree::Group(group) => group.items.iter().for_each(|it| self.add(prefix, it)),
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_item_mod(&mut self, module: &ItemMod) {
        if module.ident != "tests" {
            visit::visit_item_mod(self, module);
        }
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0.push(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }
}

/// The folder of the crate that `path` leads into, where it leaves the module's own.
fn target<'p>(module: &[String], path: &'p [String]) -> Option<&'p String> {
    let ups = path.iter().take_while(|part| *part == "super").count();
    match path.first()?.as_str() {
        "crate" => path.get(1),
        _ => path.get(ups).filter(|_| ups > 0 && ups == module.len()),
    }
}

fn circle(imports: &BTreeMap<String, BTreeSet<String>>, trail: &mut Vec<String>) -> bool {
    for next in imports.get(trail.last().unwrap()).into_iter().flatten() {
        let is_new = !trail.contains(next);
        trail.push(next.clone());
        if *next == trail[0] || is_new && circle(imports, trail) {
            return true;
        }
        trail.pop();
    }
    false
}

#[test]
fn no_folders_of_a_crate_import_each_other() {
    for name in CRATES {
        let (files, mut imports) = (sources(name), BTreeMap::<String, BTreeSet<String>>::new());
        let is_folder = |top: &String| files.iter().any(|it| it.1.len() > 1 && it.1[0] == *top);
        for (_, module, file) in files.iter().filter(|it| it.1.first().is_some_and(is_folder)) {
            let mut paths = Paths::default();
            paths.visit_file(file);
            let others = paths
                .0
                .iter()
                .filter_map(|path| target(module, path))
                .filter(|it| **it != module[0]);
            imports.entry(module[0].clone()).or_default().extend(others.cloned());
        }
        for folder in imports.keys() {
            let mut trail = vec![folder.clone()];
            assert!(!circle(&imports, &mut trail), "in {name}: {}", trail.join(" imports "));
        }
    }
}

/// Counts the matches on a statement, and those of them that have a catch-all arm.
#[derive(Default)]
struct Matches {
    all: usize,
    careless: usize,
}

fn names_action(pattern: &Pat) -> bool {
    let is_action =
        |path: &syn::Path| path.segments.iter().rev().nth(1).is_some_and(|it| it.ident == "Action");
    match pattern {
        Pat::Path(it) => is_action(&it.path),
        Pat::Struct(it) => is_action(&it.path),
        Pat::TupleStruct(it) => is_action(&it.path),
        Pat::Or(it) => it.cases.iter().any(names_action),
        Pat::Tuple(it) => it.elems.iter().any(names_action),
        Pat::Paren(it) => names_action(&it.pat),
        Pat::Reference(it) => names_action(&it.pat),
        _ => false,
    }
}

impl Visit<'_> for Matches {
    fn visit_expr_match(&mut self, found: &ExprMatch) {
        let catches_all = |arm: &Arm| {
            arm.guard.is_none()
                && matches!(&arm.pat, Pat::Wild(_) | Pat::Ident(syn::PatIdent { subpat: None, .. }))
        };
        if found.arms.iter().any(|arm| names_action(&arm.pat)) {
            self.all += 1;
            self.careless += usize::from(found.arms.iter().any(catches_all));
        }
        visit::visit_expr_match(self, found);
    }
}

/// It would silently mistreat a statement that is added later.
#[test]
fn no_match_on_a_statement_has_a_catch_all_arm() {
    let (mut all, mut careless) = (0, Vec::new());
    for (path, _, file) in
        CRATES.into_iter().filter(|it| it.starts_with("analysis")).flat_map(sources)
    {
        let mut matches = Matches::default();
        matches.visit_file(&file);
        all += matches.all;
        careless.extend((matches.careless > 0).then_some(path));
    }
    assert!(all > 10 && careless.is_empty(), "{careless:#?}");
}
