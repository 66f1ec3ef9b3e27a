// Each sink whose first argument a source reaches, with a walk from each such source as the evidence.
// A sink is named in full, as `os.system`, or as a method of any object, as `.execute`.
MATCH (source:Value) WHERE source.api IN $sources
MATCH (source)-/ ~Taint /->(sink:Argument {position: 0})
WITH source, sink, coalesce($sinks[sink.api], $sinks['.' + last(split(sink.api, '.'))]) AS rule
WHERE rule IS NOT NULL
MATCH walk = (source)-/ ~Taint /->(sink)
WITH sink, rule, source, walk ORDER BY length(walk), source.file, source.line
WITH sink, rule, collect(source.name)[0] AS nearest, collect(walk) AS walks
RETURN 'error' AS level, rule, nearest + ' reaches the ' + sink.name AS message, walks
ORDER BY sink.file, sink.line
