//! The files of the page, which are built in.

macro_rules! files {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("../../../explorer/page/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = &files![
    "base.css" "editor.css" "frame.css" "panel.css" "results.css" "index.html" "actions.js"
    "api.js" "camera.js" "captions.js" "completion.js" "cypher.js" "details.js" "dom.js" "editor.js" "frame.js"
    "gestures.js" "graph.js" "history.js" "main.js" "mountain.js" "outline.js" "panel.js"
    "parameters.js" "plan.js" "results.js" "save.js" "scene.js" "schema.js" "sidebar.js"
    "starters.js" "steps.js" "suggestions.js" "table.js" "values.js" "why.js" "icon.svg"
];

/// The media type and the text of the file at a path such as `/main.js`.
pub fn find(path: &str) -> Option<(&'static str, &'static str)> {
    let wanted = match path.strip_prefix('/')? {
        "" => "index.html",
        name => name,
    };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let kind = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}
