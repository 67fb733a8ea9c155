//! A plugin on the bare ABI 1, with no SDK. It brings a language, and calls every host function.
//!
//! Every `unsafe` here rests on the ABI's rules: the host passes live calls, and pointers that this
//! plugin gave it.
#![allow(unsafe_op_in_unsafe_fn)]

use std::ffi::c_void;
use std::{mem, ptr};

use astweave_abi::*;

const MANIFEST: &str = r#"{
    "name": "frozen-rust", "version": "1.0.0", "description": "Lists of words",
    "requires": ["astweave.parse/1"], "a-key-from-the-future": true,
    "languages": [{
        "name": "words", "files": ["*.words"], "fields": ["item"], "groups": {"spoken": ["word"]},
        "kinds": [{"name": "list", "fields": ["item"]}, {"name": "atom"}, {"name": "word", "supertypes": ["atom"]}]
    }],
    "passes": [
        {"name": "first", "docs": "Publishes first words.", "languages": ["words"], "project_step": true},
        {"name": "echo", "docs": "Reports words like the first.", "languages": ["words"], "severity": "error",
         "options": ["with"], "project_step": true, "reports": ["text"]}
    ]
}"#;
const FIRST: &str = "frozen-rust/first";
const FORMAT: u32 = 7;

static TABLE: Plugin = Plugin {
    abi_version: ABI_VERSION,
    size: size_of::<Plugin>() as u32,
    manifest: Some(manifest),
    create: Some(create),
    destroy: Some(destroy),
    begin_file: None,
    end_file: None,
    project: Some(project),
    parse: Some(parse),
    extension: None,
};

extern "C" fn constructor() -> Constructed {
    construct(&TABLE)
}

#[unsafe(export_name = "astweave_plugin_frozen_rust")]
static HEADER: LibHeader = unsafe { header(constructor) };

struct Instance {
    is_echo: bool,
    with: String,
}

unsafe fn host<'a>(call: *const Call) -> &'a Host {
    &*(*call).host
}

unsafe fn text<'a>(bytes: Bytes) -> &'a str {
    str::from_utf8(bytes.as_slice()).unwrap()
}

unsafe fn word<'a>(tree: &Tree, index: u32) -> (&'a str, Place) {
    let Node { start, end, .. } = slice(tree.nodes, tree.node_count)[index as usize];
    (&text(tree.source)[start as usize..end as usize], Place { file: 0, anchors: OFFSETS, start, end })
}

unsafe fn finding(place: Place, message: &str) -> Finding {
    Finding { place, message: message.into(), ..mem::zeroed() }
}

unsafe extern "C" fn manifest(call: *const Call) {
    (host(call).reply)(call, MANIFEST.into());
}

unsafe extern "C" fn parse(call: *const Call, source: Bytes) {
    let (host, source) = (host(call), text(source));
    let kinds = slice((*(*call).language).kinds, (*(*call).language).kind_count);
    let kind = |name| kinds.iter().position(|&kind| text(kind) == name).unwrap() as u16;
    let field = (host.field_id)(call, "item".into()) as u16;
    let list = Node { kind: kind("list"), field: 0, parent: NONE, after: 1, start: 0, end: source.len() as u32 };
    let mut nodes = vec![list];
    for word in source.split_whitespace() {
        let start = (word.as_ptr().addr() - source.as_ptr().addr()) as u32;
        let end = start + word.len() as u32;
        if !word.chars().all(char::is_alphabetic) {
            let place = Place { file: 0, anchors: OFFSETS, start, end };
            return (host.report)(call, &finding(place, "not a word"));
        }
        nodes[0].after += 1;
        nodes.push(Node { kind: kind("word"), field, parent: 0, after: nodes[0].after, start, end });
    }
    (host.tree)(call, nodes.as_ptr(), nodes.len());
}

unsafe extern "C" fn create(call: *const Call, _: Bytes) -> *mut c_void {
    let host = host(call);
    let is_echo = text((host.request_value)(call, "/pass".into())) == "echo";
    let with = text((host.request_value)(call, "/options/with".into())).to_owned();
    if !(*call).language.is_null() {
        assert!((host.extension)(call, "frozen.unheard-of/1".into()).is_null());
        let parser = &*(host.extension)(call, "astweave.parse/1".into()).cast::<ParseExtension>();
        let mut tree: Tree = mem::zeroed();
        let error = (parser.parse)(call, with.as_str().into(), &mut tree);
        if error.len > 0 {
            (host.fail)(call, error, r#"{"option": "with"}"#.into());
            return ptr::null_mut();
        }
        let spoken = (host.kind_set)(call, "@spoken".into()).as_slice();
        let words = slice(tree.nodes, tree.node_count).iter().filter(|node| spoken[usize::from(node.kind)] == 1);
        (host.log)(call, format!("the replacement has {} words", words.count()).as_str().into());
        let (kind, event, field, handler): (_, _, _, Handler) =
            if is_echo { ("list", EVENT_AFTER_CHILD, "item", echo) } else { ("atom", EVENT_ENTER, "", first) };
        let (kind, field, since) = (kind.into(), field.into(), "".into());
        (host.subscribe)(call, &Subscription { kind, event, flags: 0, field, since, handler, data: ptr::null() });
    }
    if is_echo {
        (host.reply)(call, r#"{"needs": ["frozen-rust/first"]}"#.into());
    }
    Box::into_raw(Box::new(Instance { is_echo, with })).cast()
}

unsafe extern "C" fn destroy(_: *const Call, instance: *mut c_void) {
    drop(Box::from_raw(instance.cast::<Instance>()));
}

unsafe extern "C" fn first(call: *const Call, _: *mut c_void, _: *const c_void, node: u32, _: u32) -> Flow {
    let (host, (word, place)) = (host(call), word(&(*(*call).file).tree, node));
    (host.publish)(call, FORMAT, word.into());
    let anchor = (host.anchor)(call, place.start, place.end);
    (host.export_facts)(call, anchor.to_le_bytes().as_slice().into());
    FLOW_STOP
}

unsafe extern "C" fn echo(call: *const Call, state: *mut c_void, _: *const c_void, _: u32, child: u32) -> Flow {
    let (host, tree) = (host(call), &(*(*call).file).tree);
    let ((word, place), (_, first_place)) = (word(tree, child), word(tree, 1));
    if child > 1 && word == text((host.needed)(call, FIRST.into(), FORMAT).bytes) {
        let related = PlacedText { place: first_place, text: "said here".into() };
        let edit = PlacedText { place, text: (*state.cast::<Instance>()).with.as_str().into() };
        let finding = Finding {
            place,
            message: "an echo".into(),
            help: "Say it once.".into(),
            data: r#"{"frozen": true}"#.into(),
            severity: SEVERITY_DEFAULT,
            flags: FIX_IS_SAFE,
            related: &related,
            related_count: 1,
            fix_title: "Replace it".into(),
            edits: &edit,
            edit_count: 1,
        };
        (host.report)(call, &finding);
    }
    FLOW_CONTINUE
}

/// `first` publishes the file and the anchor of the project's last first word, and `echo` reports there.
unsafe extern "C" fn project(call: *const Call, instance: *mut c_void) {
    let (host, project) = (host(call), &*(*call).project);
    if !(*instance.cast::<Instance>()).is_echo {
        if let Some(last) = slice(project.facts, project.fact_count).last() {
            let result = [last.file.to_le_bytes().as_slice(), last.bytes.as_slice()].concat();
            (host.publish)(call, FORMAT, result.as_slice().into());
        }
    } else if let (&[file, anchor], _) = (host.needed)(call, FIRST.into(), FORMAT).bytes.as_slice().as_chunks() {
        let (file, anchor) = (u32::from_le_bytes(file), u32::from_le_bytes(anchor));
        let place = Place { file, anchors: NEEDED_ANCHORS, start: anchor, end: anchor };
        (host.report)(call, &Finding { severity: SEVERITY_INFO, ..finding(place, "the last first word") });
        let entry = &slice(project.entries, project.entry_count)[file as usize];
        let report = format!("{}: {} in {}\n", text(project.name), text(entry.path), text(entry.language));
        (host.reply)(call, report.as_str().into());
    }
}
