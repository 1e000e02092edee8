//! Reads `src/` as text. That is enough for code that rustfmt has laid out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The path of a file's module, such as `["avi", "reader"]`.
pub type Module = Vec<String>;

/// The names of modules that exist only in tests.
const TEST_MODULES: [&str; 6] = [
    "tests",
    "testing",
    "simulation",
    "conformance",
    "fuzzing",
    "main",
];

/// The files of the product, without their tests.
#[derive(Default)]
pub struct Source {
    pub text: BTreeMap<Module, String>,
    /// The same without comments.
    pub code: BTreeMap<Module, String>,
}

/// The paths in the tree of a `use`.
pub fn expand(tree: &str) -> Vec<Module> {
    let segments = |path: &str| -> Module {
        let names = path
            .split(" as ")
            .next()
            .unwrap()
            .split("::")
            .map(str::trim);
        names
            .filter(|name| !name.is_empty())
            .map(String::from)
            .collect()
    };
    let Some((head, rest)) = tree.split_once('{') else {
        return Vec::from_iter(Some(segments(tree)).filter(|path| !path.is_empty()));
    };
    let mut depth = 0;
    let is_outer_comma = |c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    };
    let branches = rest[..rest.rfind('}').unwrap()].split(is_outer_comma);
    let tails = branches.flat_map(expand);
    tails.map(|tail| [segments(head), tail].concat()).collect()
}

/// Every path in `code`, in a `use` or elsewhere.
fn paths(code: &str) -> Vec<Module> {
    let (mut paths, mut rest) = (Vec::new(), String::new());
    let mut lines = code.lines().map(str::trim);
    while let Some(line) = lines.next() {
        let statement = match line.split_once(' ') {
            Some((word, after)) if word.starts_with("pub") => after,
            _ => line,
        };
        // A line of a message may begin with "use" too.
        let is_path = |tree: &&str| tree.split(' ').next().unwrap().contains("::");
        let Some(mut tree) = statement
            .strip_prefix("use ")
            .filter(is_path)
            .map(String::from)
        else {
            rest += &format!("{line}\n").replace("pub(in crate::", "");
            continue;
        };
        while !tree.ends_with(';') {
            tree += lines.next().unwrap();
        }
        paths.extend(expand(tree.trim_end_matches(';')));
    }
    let words = rest.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    paths.extend(words.filter(|word| word.contains("::")).flat_map(expand));
    paths
}

impl Source {
    pub fn read() -> Self {
        let mut source = Self::default();
        source.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
        source
    }

    fn add(&mut self, directory: &Path, parent: &[String]) {
        for entry in std::fs::read_dir(directory).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap();
            let module = match name {
                _ if TEST_MODULES.contains(&name) => continue,
                "mod" | "lib" => parent.to_vec(),
                _ => [parent, &[name.to_owned()]].concat(),
            };
            if path.is_dir() {
                self.add(&path, &module);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                let text = text.split("\nmod tests {").next().unwrap();
                let code = text
                    .lines()
                    .filter(|line| !line.trim_start().starts_with("//"));
                self.code
                    .insert(module.clone(), Vec::from_iter(code).join("\n"));
                self.text.insert(module, text.to_owned());
            }
        }
    }

    /// The file that `path` leads to from the module `from`, unless it is another crate's.
    fn resolve(&self, from: &Module, path: &[String]) -> Option<Module> {
        let mut module = from.clone();
        for name in path {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            match &name[..] {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.code.contains_key(&child) => module = child,
                _ => break,
            }
        }
        Some(module).filter(|module| module != from && !module.is_empty())
    }

    /// For each file, the other files that it names.
    pub fn imports(&self) -> BTreeMap<Module, BTreeSet<Module>> {
        let imports = |(module, code): (&Module, &String)| {
            let paths = paths(code);
            let files = paths.iter().filter_map(|path| self.resolve(module, path));
            (module.clone(), files.collect())
        };
        self.code.iter().map(imports).collect()
    }
}
