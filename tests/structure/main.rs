//! The rules of docs/architecture.md on what may import what, held against the source's text.

mod source;

use std::collections::{BTreeMap, BTreeSet};

use source::{Module, Source, expand};

/// The top-level modules, in the order of the table in docs/architecture.md.
fn layers() -> Vec<&'static str> {
    let page = include_str!("../../docs/architecture.md");
    let section = page.split("\n## ").find(|it| it.starts_with("Modules"));
    let name = |line: &'static str| Some(line.strip_prefix("| `")?.split_once('`')?.0);
    let names = section.unwrap().lines().filter_map(name);
    names.filter(|name| *name != "src/").collect()
}

#[test]
fn modules_import_only_from_those_below_them() {
    let (source, layers) = (Source::read(), layers());
    let depth = |module: &Module| {
        let found = layers.iter().position(|layer| *layer == module[0]);
        found.unwrap_or_else(|| panic!("docs/architecture.md does not list {}", module[0]))
    };
    let mut wrong = Vec::new();
    for (module, imports) in source.imports() {
        if module.is_empty() {
            continue;
        }
        for import in imports {
            let knows_the_container = module[0] == "audio" && import[0] == "avi";
            if depth(&import) < depth(&module) || knows_the_container {
                wrong.push(format!(
                    "{} imports {}",
                    module.join("::"),
                    import.join("::")
                ));
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
}

/// The modules that `start` imports, directly or through others.
fn reachable(imports: &BTreeMap<Module, BTreeSet<Module>>, start: &Module) -> BTreeSet<Module> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(module) = pending.pop() {
        pending.extend(
            imports[module]
                .iter()
                .filter(|next| found.insert((*next).clone())),
        );
    }
    found
}

#[test]
fn no_files_import_each_other() {
    let imports = Source::read().imports();
    let in_a_circle =
        (imports.keys()).filter(|module| reachable(&imports, module).contains(*module));
    assert_eq!(
        Vec::from_iter(in_a_circle.map(|module| module.join("::"))),
        [""; 0]
    );
}

#[test]
fn only_the_list_and_the_public_enum_name_a_codec_with_deltas() {
    let may_name_it = |module: &Module| {
        let path = module.join("::");
        path.starts_with("codec::zmbv")
            || path.starts_with("library")
            || ["codec", "codec::video::list"].contains(&&path[..])
    };
    let source = Source::read();
    let naming = (source.code.iter())
        .filter(|(module, code)| !may_name_it(module) && code.to_lowercase().contains("zmbv"));
    assert_eq!(
        Vec::from_iter(naming.map(|(module, _)| module.join("::"))),
        [""; 0]
    );
}

#[test]
fn every_shared_type_function_and_constant_has_a_doc_comment() {
    const KINDS: [&str; 9] = [
        "struct", "enum", "trait", "type", "fn", "const", "static", "async", "unsafe",
    ];
    let mut bare = Vec::new();
    for (module, text) in Source::read().text {
        let mut is_documented = false;
        let mut in_attribute = false;
        for line in text.lines().map(str::trim) {
            let mut words = line.split(' ');
            let is_shared = words.next().is_some_and(|word| word.starts_with("pub"))
                && words
                    .find(|word| !word.ends_with(')'))
                    .is_some_and(|word| KINDS.contains(&word));
            // The comment on a subcommand's arguments would become its help.
            if is_shared && !is_documented && !line.starts_with("pub struct Args") {
                bare.push(format!("{}: {line}", module.join("::")));
            }
            in_attribute |= line.starts_with("#[");
            is_documented = line.starts_with("///") || is_documented && in_attribute;
            in_attribute &= !line.ends_with(']');
        }
    }
    assert!(bare.is_empty(), "{}", bare.join("\n"));
}

#[test]
fn a_nested_import_is_taken_apart() {
    let paths = expand("crate::{a::{self, B as C}, d::E}");
    let paths = Vec::from_iter(paths.iter().map(|path| path.join("::")));
    assert_eq!(paths, ["crate::a::self", "crate::a::B", "crate::d::E"]);
}
