package filetree

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// SchemaFile holds the writer schema of the bare Avro bodies beside it in a
// folder, or after it in a tar archive. Ampel archives Rubin's stream so.
const SchemaFile = "schema.json"

// finkSchemaFile matches what Fink's client saves with a transfer or a live stream.
var finkSchemaFile = regexp.MustCompile(`^(avro_)?schema_(ftransfer_|fxmatch_|\d{4}-\d\d-\d\d).*\.json$`)

// HoldsSchema tells by its name whether a file is a [SchemaFile], or Fink's form of one.
func HoldsSchema(path string) bool {
	name := filepath.Base(path)
	return name == SchemaFile || finkSchemaFile.MatchString(name)
}

// split returns a file's name in lower case, as stem and extension, without any ".gz".
func split(path string) (stem, ext string) {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(path)), ".gz")
	ext = filepath.Ext(name)
	return strings.TrimSuffix(name, ext), ext
}

// HoldsAlerts tells by its name whether a file has alerts in it. Rubin's store
// keeps its schemas as JSON in a folder of their own.
func HoldsAlerts(path string) bool {
	switch stem, ext := split(path); ext {
	case ".avro", ".parquet", ".tar", ".tgz":
		return true
	case ".json", ".jsonl", ".ndjson":
		return !HoldsSchema(stem+ext) && filepath.Base(filepath.Dir(path)) != "schemas"
	}
	return false
}

// HoldsJSON tells by its name whether a file is JSON, which may hold alerts or tables.
func HoldsJSON(path string) bool {
	_, ext := split(path)
	return slices.Contains([]string{".json", ".jsonl", ".ndjson"}, ext)
}

// HoldsTable tells by its name whether a file is in a format that only tables come in.
func HoldsTable(path string) bool {
	_, ext := split(path)
	return slices.Contains([]string{
		".csv", ".tsv", ".ecsv", ".txt", ".text", ".dat", ".tab", ".lc", ".ascii", ".snana",
		".tbl", ".ipac", ".mrt", ".fits", ".fit", ".xml", ".vot", ".votable", ".xlsx", ".pq", ".parq",
	}, ext)
}

// Describes tells by its name whether a file only describes its neighbours.
func Describes(path string) bool {
	stem, ext := split(path)
	return HoldsSchema(path) ||
		slices.Contains([]string{"readme", "license", "licence", "source", "notice", "_success", "schema"}, stem) ||
		slices.Contains([]string{".md", ".avsc", ".key", ".reason", ".readme", ".list", ".ignore", ".metadata"}, ext)
}
