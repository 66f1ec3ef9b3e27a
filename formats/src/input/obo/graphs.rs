//! OBO Graphs: an ontology as JSON. It gives the graph that its OBO would, with values taken apart.

use cfpq_graph::Value;
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Deserializer};

use super::values::{Facts, edge_properties, scope};
use crate::error::Fault;
use crate::input::Load;
use crate::input::draft::{Fact, NodeRef, PURL, Prefixes, is_iri};
use crate::input::file::File;
use crate::input::rdf::{Naming, SHORTHAND, has_json_key, local_name};
use crate::input::start::Start;

const OBO_IN_OWL: &str = "http://www.geneontology.org/formats/oboInOwl#";

/// The tags that OBO has for annotations, by their ids or their names in [`OBO_IN_OWL`].
const TAGS: [(&str, &str); 7] = [
    ("hasOBONamespace", "namespace"),
    ("hasAlternativeId", "alt_id"),
    ("created_by", "created_by"),
    ("creation_date", "creation_date"),
    ("consider", "consider"),
    ("replacedBy", "replaced_by"),
    ("IAO:0100001", "replaced_by"),
];

/// A field that may be absent or null.
#[derive(Default)]
struct Maybe<T>(T);

impl<'de, T: Deserialize<'de> + Default> Deserialize<'de> for Maybe<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Option::deserialize(deserializer)?.unwrap_or_default()))
    }
}

#[derive(Deserialize)]
struct Document {
    graphs: Vec<Graph>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Graph {
    nodes: Maybe<Vec<Node>>,
    edges: Maybe<Vec<Edge>>,
    logical_definition_axioms: Maybe<Vec<Definition>>,
    domain_range_axioms: Maybe<Vec<DomainAndRange>>,
}

#[derive(Deserialize)]
struct Node {
    id: String,
    lbl: Option<String>,
    r#type: Maybe<String>,
    meta: Option<Box<Meta>>,
}

#[derive(Deserialize)]
struct Edge {
    #[serde(alias = "subj")]
    sub: String,
    pred: String,
    obj: String,
    meta: Option<Box<Meta>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Meta {
    definition: Option<Annotation>,
    synonyms: Maybe<Vec<Annotation>>,
    xrefs: Maybe<Vec<Annotation>>,
    comments: Maybe<Vec<String>>,
    subsets: Maybe<Vec<String>>,
    basic_property_values: Maybe<Vec<Annotation>>,
    deprecated: Maybe<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Annotation {
    pred: Maybe<String>,
    val: Maybe<serde_json::Value>,
    val_type: Maybe<String>,
    lbl: Maybe<String>,
    xrefs: Maybe<Vec<String>>,
    synonym_type: Maybe<String>,
    meta: Option<Box<Meta>>,
}

impl Annotation {
    fn text(&self) -> String {
        match &self.val.0 {
            serde_json::Value::String(text) => text.clone(),
            serde_json::Value::Null => String::new(),
            other => other.to_string(),
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Definition {
    defined_class_id: String,
    genus_ids: Maybe<Vec<String>>,
    restrictions: Maybe<Vec<Option<Restriction>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Restriction {
    property_id: Option<String>,
    filler_id: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DomainAndRange {
    predicate_id: String,
    domain_class_ids: Maybe<Vec<String>>,
    range_class_ids: Maybe<Vec<String>>,
}

pub fn shows(start: &Start) -> bool {
    start.text.trim_start().starts_with('{') && has_json_key(start, &["graphs"])
}

pub fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let Document { graphs } = serde_json::from_reader(file.stream())
        .map_err(|error| Fault::at(error.line(), format!("this is not OBO Graphs: {error}")))?;
    let nodes = || graphs.iter().flat_map(|graph| &graph.nodes.0);
    let relations = nodes().filter(|node| node.r#type.0 == "PROPERTY");
    let mut reader = Reader {
        file,
        load,
        facts: Facts::default(),
        relations: relations.map(|node| &*node.id).collect(),
        blank_nodes: HashMap::default(),
    };
    nodes().for_each(|node| reader.add_node(node));
    for graph in &graphs {
        graph.edges.0.iter().for_each(|edge| reader.add_edge(edge));
        if file.options.restrictions {
            (graph.logical_definition_axioms.0.iter()).for_each(|axiom| reader.define(axiom));
        }
        if file.options.typedefs {
            (graph.domain_range_axioms.0.iter()).for_each(|axiom| reader.bound(axiom));
        }
    }
    if !file.options.typedefs && !reader.relations.is_empty() {
        file.note(format!(
            "nodes that are a PROPERTY are not loaded ({} in all); --typedefs loads them",
            reader.relations.len()
        ));
    }
    Ok(())
}

struct Reader<'a> {
    file: &'a File<'a>,
    load: &'a mut Load,
    facts: Facts,
    /// The ids of the nodes that are a `PROPERTY`.
    relations: HashSet<&'a str>,
    blank_nodes: HashMap<&'a str, NodeRef>,
}

impl<'a> Reader<'a> {
    fn node(&mut self, id: &'a str) -> NodeRef {
        let draft = &mut self.load.draft;
        match id {
            _ if id.starts_with("_:") => {
                *(self.blank_nodes.entry(id)).or_insert_with(|| draft.blank_node())
            }
            _ if is_iri(id) => draft.abbreviated_resource(id),
            _ => draft.node(id),
        }
    }

    fn add_node(&mut self, Node { id, lbl, meta, .. }: &'a Node) {
        let is_relation = self.relations.contains(&**id);
        let relations = &mut self.load.statements.relations;
        let mut name = |naming, text: &str| relations.name((**id).into(), naming, text.into());
        lbl.iter().for_each(|label| name(Naming::Label, label));
        let values = meta.iter().flat_map(|meta| &meta.basic_property_values.0);
        for shorthand in values.filter(|value| value.pred.0 == SHORTHAND) {
            name(Naming::Shorthand, &shorthand.text());
        }
        if is_relation && !self.file.options.typedefs {
            return;
        }
        let node = self.node(id);
        if is_relation {
            self.load.draft.label(node, "Typedef");
        }
        let mut facts = Vec::from_iter(lbl.iter().map(|label| self.facts.text("name", label)));
        if let Some(meta) = meta {
            meta.add_facts(&mut self.facts, &mut facts);
        }
        (facts.into_iter()).for_each(|fact| self.load.draft.state(node, fact));
    }

    fn add_edge(&mut self, edge: &'a Edge) {
        let Edge {
            sub,
            pred,
            obj,
            meta,
        } = edge;
        let is_of_relation = self.relations.contains(&**sub)
            || self.relations.contains(&**obj)
            || ["subPropertyOf", "inverseOf"].contains(&&**pred);
        if is_of_relation && !self.file.options.typedefs {
            return;
        }
        let written = qualifiers(meta);
        let pairs = super::syntax::pairs(&written, false).unwrap_or_default();
        let kind = match &**pred {
            "is_a" if is_of_relation => "subPropertyOf",
            "is_a" => "subClassOf",
            other => other,
        };
        self.relate(kind, [sub, obj], edge_properties(&written, &pairs));
    }

    fn relate(
        &mut self,
        kind: &str,
        ends: [&'a str; 2],
        properties: Vec<(std::sync::Arc<str>, Value)>,
    ) {
        let ends = ends.map(|id| self.node(id));
        match kind.contains(':') {
            true => (self.load.statements.relations).relate(kind.into(), ends, properties),
            false => self.load.draft.state_edge(kind, ends, properties),
        }
    }

    fn define(&mut self, axiom: &'a Definition) {
        let class = &axiom.defined_class_id;
        for genus in &axiom.genus_ids.0 {
            self.relate("subClassOf", [class, genus], Vec::new());
        }
        for restriction in axiom.restrictions.0.iter().flatten() {
            if let (Some(relation), Some(filler)) =
                (&restriction.property_id, &restriction.filler_id)
            {
                self.relate(relation, [class, filler], Vec::new());
            }
        }
    }

    fn bound(&mut self, axiom: &'a DomainAndRange) {
        for (kind, classes) in [
            ("domain", &axiom.domain_class_ids),
            ("range", &axiom.range_class_ids),
        ] {
            for class in &classes.0 {
                self.relate(kind, [&axiom.predicate_id, class], Vec::new());
            }
        }
    }
}

impl Meta {
    fn add_facts(&self, make: &mut Facts, facts: &mut Vec<Fact>) {
        let mut add = |fact: Fact, of: &Annotation| {
            facts.push(fact.with("qualifiers", qualifiers(&of.meta).as_str().into()));
        };
        if let Some(def) = &self.definition {
            add(make.def(&def.text(), &def.xrefs.0), def);
        }
        for synonym in &self.synonyms.0 {
            let word = local_name(&synonym.pred.0).strip_prefix("has");
            let scope = word.and_then(|word| scope(word.strip_suffix("Synonym")?));
            let kind = short(&synonym.synonym_type.0);
            add(
                make.synonym(&synonym.text(), scope, &kind, &synonym.xrefs.0),
                synonym,
            );
        }
        for xref in &self.xrefs.0 {
            add(make.xref(&xref.text(), &xref.lbl.0), xref);
        }
        for value in (self.basic_property_values.0.iter()).filter(|v| !v.pred.0.is_empty()) {
            let (key, text) = (short(&value.pred.0), value.text());
            let fact = match TAGS.iter().find(|(name, _)| *name == key) {
                Some((_, tag)) => make.text(tag, &short(&text)),
                None => make.property_value(&key, &text, &value.val_type.0),
            };
            add(fact, value);
        }
        facts.extend(self.comments.0.iter().map(|c| make.text("comment", c)));
        facts.extend(
            self.subsets
                .0
                .iter()
                .map(|s| make.text("subset", &short(s))),
        );
        facts.extend(self.deprecated.0.then(|| make.text("is_obsolete", "true")));
    }
}

/// What OBO writes for an IRI: `goslim` for `…/obo/go#goslim`, and `IAO:1` for `…/obo/IAO_1`.
fn short(iri: &str) -> String {
    let local = iri.strip_prefix(PURL).and_then(|name| name.split_once('#'));
    match local.map(|(_, name)| name).or(iri.strip_prefix(OBO_IN_OWL)) {
        Some(name) => name.into(),
        None => (Prefixes::default().abbreviate(iri)).unwrap_or_else(|| iri.into()),
    }
}

/// The annotations of an axiom, as OBO writes them.
fn qualifiers(meta: &Option<Box<Meta>>) -> String {
    let values = meta.iter().flat_map(|meta| &meta.basic_property_values.0);
    let pairs = Vec::from_iter(values.map(|value| {
        let text = (value.text().replace('\\', r"\\").replace('"', "\\\"")).replace('\n', r"\n");
        format!("{}=\"{text}\"", short(&value.pred.0))
    }));
    match pairs.is_empty() {
        true => String::new(),
        false => format!("{{{}}}", pairs.join(", ")),
    }
}
