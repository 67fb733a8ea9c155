//! The keys of `plugins.toml`. `docs/configuration.md` explains them.

use std::collections::BTreeMap;

use astweave_plugin_api::Severity;
use serde::Deserialize;
use toml::Spanned;

/// A string, and where it stands in the file.
pub type Text = Spanned<String>;
pub type Options = BTreeMap<Text, toml::Value>;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ConfigFile {
    /// Folders that hold plugin libraries. They are not searched recursively.
    pub plugin_dirs: Option<Vec<Text>>,
    /// Globs of files that are not checked, beside those that `.gitignore` covers.
    pub exclude: Vec<Text>,
    pub limits: Limits,
    pub languages: BTreeMap<Text, LanguageTable>,
    /// Your own names for sets of kinds, used as `@name`. An existing group is extended.
    pub groups: BTreeMap<Text, Vec<Text>>,
    pub plugins: BTreeMap<Text, PluginTable>,
    pub passes: BTreeMap<Text, PassTable>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Limits {
    /// How long one pass may take on one file.
    pub pass_seconds: Option<Spanned<f64>>,
    /// How much memory one worker may allocate.
    pub worker_memory_mb: Option<Spanned<u32>>,
    /// How much memory the daemon may fill with text and trees.
    pub daemon_memory_mb: Option<u32>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct LanguageTable {
    /// The version that the project is written for, such as "3.12".
    pub version: Option<Text>,
    /// Globs of further files in this language.
    pub files: Vec<Text>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct PluginTable {
    pub enabled: Option<bool>,
    /// A semantic version requirement, such as "^1.2".
    pub version: Option<Text>,
    /// The SHA-256 that the plugin's library must have.
    pub sha256: Option<Text>,
    pub options: Options,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct PassTable {
    /// The pass, as `plugin/pass`, of which this table makes a further instance.
    #[serde(rename = "use")]
    pub pass: Option<Text>,
    pub enabled: Option<bool>,
    pub severity: Option<Severity>,
    /// Run only on these languages.
    pub languages: Option<Vec<Text>>,
    /// Show the pass only nodes of these kinds.
    pub kinds: Option<Vec<Text>>,
    /// Hide nodes of these kinds, but not their subtrees.
    pub skip_kinds: Vec<Text>,
    /// Show the pass only nodes below one of these kinds.
    pub inside: Option<Vec<Text>>,
    /// Hide all that is below one of these kinds.
    pub not_inside: Vec<Text>,
    /// Globs of the files to report on.
    pub files: Option<Vec<Text>>,
    /// Globs of files not to report on.
    pub skip_files: Vec<Text>,
    pub options: Options,
}

impl PassTable {
    /// The selectors of `kinds` and `skip-kinds`.
    pub fn node_selectors(&self) -> impl Iterator<Item = &Text> {
        self.kinds.iter().flatten().chain(&self.skip_kinds)
    }

    /// The selectors of all four routing keys.
    pub fn selectors(&self) -> impl Iterator<Item = &Text> {
        self.node_selectors().chain(self.inside.iter().flatten()).chain(&self.not_inside)
    }

    /// Whether the table changes which nodes the pass sees.
    pub fn routes(&self) -> bool {
        self.languages.is_some()
            || self.kinds.is_some()
            || self.inside.is_some()
            || self.selectors().next().is_some()
    }
}
