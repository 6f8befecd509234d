package table

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// ErrOtherXML is the refusal of XML that is no VOTable.
var ErrOtherXML = errors.New("it is XML but no VOTable; save the table as a VOTable or as CSV")

// voField is a FIELD of a VOTable.
type voField struct {
	datatype, arraysize string
	null                string
}

// voReader follows the elements of a VOTable, and passes on each of its tables.
type voReader struct {
	out     *sink
	open    []string          // the elements around this place
	params  []Statement       // outside any table
	origins map[string]string // the Julian date at time 0, by the id of a TIMESYS
	tables  int

	table    *Table
	fields   []voField
	accepted bool
	text     []byte // of the element that is open
	cells    []string
	line     int
}

func readVOTable(in io.Reader, out *sink) error {
	decoder := xml.NewDecoder(&attributeGuard{in: in})
	decoder.CharsetReader = func(charset string, in io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(charset), "utf") {
			return in, nil // a byte-order mark has already been followed
		}
		return charmap.Windows1252.NewDecoder().Reader(in), nil
	}
	r := voReader{out: out, origins: map[string]string{}}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return damaged(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			err = r.start(token)
		case xml.CharData:
			r.text = append(r.text, token...)
		case xml.EndElement:
			err = r.end(token.Name.Local)
		}
		if err != nil {
			return err
		}
	}
}

// within reports whether the innermost open element has that name.
func (r *voReader) within(name string) bool { return len(r.open) > 0 && r.open[len(r.open)-1] == name }

func (r *voReader) start(e xml.StartElement) error {
	attribute := func(name string) string {
		i := slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name.Local == name })
		if i < 0 {
			return ""
		}
		return e.Attr[i].Value
	}
	t := r.table
	switch name := e.Name.Local; {
	case len(r.open) == maxDepth:
		return errDepth
	case len(r.open) == 0 && name != "VOTABLE":
		return ErrOtherXML
	case len(r.fields) > maxColumns || len(r.cells) > maxColumns || len(r.params) > maxColumns || len(r.origins) > maxColumns:
		return errColumns
	case name == "INFO" && attribute("name") == "QUERY_STATUS" && attribute("value") == "ERROR":
		return errors.New("it is a service's report of a failed query, and holds no result")
	case name == "TIMESYS":
		r.origins[attribute("ID")] = attribute("timeorigin")
	case name == "PARAM":
		r.params = append(r.params, Statement{Name: attribute("name"), Value: attribute("value")})
	case name == "TABLE":
		r.tables++
		title := cmp.Or(attribute("name"), fmt.Sprint("table ", r.tables))
		r.table = &Table{Format: VOTable, Name: title, Owner: title}
		r.fields = nil
		r.accepted = false
		r.line = 0
	case t == nil:
	case name == "FIELD" && r.within("TABLE") && !r.accepted:
		r.fields = append(r.fields, voField{datatype: attribute("datatype"), arraysize: attribute("arraysize")})
		t.Header = append(t.Header, cmp.Or(attribute("name"), attribute("ID")))
		t.Units = append(t.Units, attribute("unit"))
		t.Descriptions = append(t.Descriptions, "")
		origin := r.origins[attribute("ref")]
		if strings.ContainsAny(origin, "123456789") {
			t.Descriptions[len(r.fields)-1] = "JD-" + origin
		}
	case name == "VALUES" && r.within("FIELD") && r.fields != nil:
		r.fields[len(r.fields)-1].null = attribute("null")
	case name == "DATA":
		r.accepted = r.fields != nil && r.out.accepts(t.Header)
		t.Keys = slices.Clone(r.params)
		slices.Reverse(t.Keys)
	case name == "TR":
		r.cells = r.cells[:0]
	case name == "STREAM" && r.accepted && (attribute("href") != "" || r.within("FITS") || attribute("encoding") != "base64"):
		return errors.New("its rows are in another file, or in an unusual encoding; save it as TABLEDATA, BINARY or BINARY2")
	}
	r.open = append(r.open, e.Name.Local)
	r.text = r.text[:0]
	return nil
}

func (r *voReader) end(name string) error {
	r.open = r.open[:len(r.open)-1]
	switch {
	case r.table == nil:
	case name == "DESCRIPTION" && r.within("FIELD") && r.fields != nil:
		r.table.Descriptions[len(r.fields)-1] += " " + binaryText(r.text)
	case !r.accepted:
	case name == "TD":
		r.cells = append(r.cells, binaryText(r.text))
	case name == "TR":
		return r.addRow()
	case name == "STREAM":
		return r.readStream(r.within("BINARY2"))
	case name == "TABLE":
		r.accepted = false
		return r.out.flush(r.table)
	}
	return nil
}

func (r *voReader) addRow() error {
	r.line++
	if len(r.cells) != len(r.fields) {
		return fmt.Errorf("%s has %d cells, the header %d", r.table.Where(r.line), len(r.cells), len(r.fields))
	}
	for i, f := range r.fields {
		cell := strings.TrimSpace(r.cells[i])
		if cell == f.null || cell == "?" && f.datatype == "boolean" {
			r.cells[i] = ""
		}
	}
	return r.out.add(r.table, r.line, r.cells)
}

// attributeGuard refuses an element with a vast number of attributes, all of
// which the XML decoder would hold at once.
type attributeGuard struct {
	in    io.Reader
	signs int // of equality, since the last element began
}

func (g *attributeGuard) Read(p []byte) (int, error) {
	n, err := g.in.Read(p)
	for _, b := range p[:n] {
		switch b {
		case '<':
			g.signs = 0
		case '=':
			g.signs++
		}
		if g.signs > maxColumns {
			return 0, fmt.Errorf("an element's attributes are %w of %d", ErrLimit, maxColumns)
		}
	}
	return n, err
}
