use astweave_plugin_api::prelude::*;
use serde::Deserialize;

const DOCS: &str = r#"
Reports the code that you describe in `plugins.toml`.

## Why

Most of a team's own rules are "never write this here", and those need no compiler.

## Example

```toml title="plugins.toml"
[passes.no-global]
use = "pattern/forbid"
kinds = ["python:Global"]
options = { message = "Pass state explicitly" }
```

```python
def count():
    global total
```

## Instead

```python
def count(total):
    return total + 1
```
"#;

#[derive(Deserialize)]
struct Options {
    message: Option<String>,
    #[serde(default)]
    help: String,
}

pub(crate) fn pass() -> Pass {
    Pass::new("forbid", DOCS, set_up).off_by_default()
}

fn set_up(setup: &mut Setup, Options { message, help }: Options) -> Result<()> {
    if setup.routed_kinds().is_empty() {
        return Err(Error::new("nothing says what to forbid: give the table `kinds`"));
    }
    let message = message.unwrap_or_else(|| "This code is forbidden here".to_owned());
    setup.enter("*", move |cx, node| cx.report(Finding::new(node, &message).help(&help)));
    Ok(())
}
