//! How a Rust library exports its table, so that the host can compare layouts before using it.

use abi_stable::library::{CheckTypeLayout, RootModule, RootModuleResult};
use abi_stable::prefix_type::{PrefixRefTrait, PrefixTypeTrait};
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::ROk;
use abi_stable::{StableAbi, declare_root_module_statics, package_version_strings};

pub use abi_stable::library::{AbiHeaderRef, LibHeader, LibraryError};

use crate::Plugin;

/// What a header's constructor returns.
pub type Constructed = RootModuleResult;

/// cbindgen:ignore
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = ModuleRef)))]
pub struct Module {
    #[sabi(last_prefix_field)]
    pub plugin: &'static Plugin,
}

/// cbindgen:ignore
impl RootModule for ModuleRef {
    declare_root_module_statics! {ModuleRef}
    const BASE_NAME: &'static str = "astweave_plugin";
    const NAME: &'static str = "astweave_plugin";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}

/// Wraps a table for the constructor of a header.
pub fn construct(plugin: &'static Plugin) -> Constructed {
    // SAFETY: abi_stable erases the module's type here, and restores it after comparing layouts.
    ROk(unsafe { Module { plugin }.leak_into_prefix().to_prefix_ref().cast() })
}

/// The header to export as `astweave_plugin_<crate>`.
///
/// # Safety
/// `constructor` must return what [`construct`] gives.
pub const unsafe fn header(constructor: extern "C" fn() -> Constructed) -> LibHeader {
    // SAFETY: the caller's promise.
    unsafe { LibHeader::from_constructor::<ModuleRef>(constructor, CheckTypeLayout::Yes) }
}
