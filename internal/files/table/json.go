package table

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// readJSON passes on every table in a file, however deep: an array of records, or
// an object of columns. The single values around a table become its keys.
func readJSON(in io.Reader, out *sink) error {
	root, err := parseJSON(in)
	if err != nil {
		return err
	}
	if len(root.items) == 1 {
		root = root.items[0]
	}
	return searchJSON(root, "", nil, out)
}

// partName matches the names under which brokers list the parts of one object's
// data. Under any other name, a table may be another object's.
var partName = regexp.MustCompile(`(?i)detect|forced|candidates|phot|sources|limit|fp_hists|^(data|reply|results?|lc|light_?curve)$`)

func searchJSON(n *node, owner string, keys []Statement, out *sink) error {
	if n.kind == 0 {
		return nil
	}
	if n.name != "" && !partName.MatchString(n.name) {
		owner = strings.TrimPrefix(owner+"/"+n.name[:min(len(n.name), maxCellBytes)], "/")
	}
	if n.kind == '{' {
		keys = slices.Concat(n.statements(), keys)
		keys = keys[:min(len(keys), mostJSONKeys)]
	}
	t := &Table{Format: JSON, Name: n.name, Owner: owner, Keys: keys}
	found, err := n.readRecords(t, out)
	if !found && err == nil {
		found, err = n.readColumns(t, out)
	}
	if found || err != nil {
		return err
	}
	for i, item := range n.items {
		itemOwner := owner
		if n.kind == '[' && len(n.items) > 1 {
			itemOwner = strings.TrimPrefix(owner+"/"+strconv.Itoa(i+1), "/")
		}
		if err := searchJSON(item, itemOwner, keys, out); err != nil {
			return err
		}
	}
	return nil
}

// mostJSONKeys bounds the keys that a table inherits, each of which is copied at every level.
const mostJSONKeys = 256

// single returns the value that a node stands for. The Transient Name Server
// writes {"id": 1, "name": "r"}, and the Open Supernova Catalog [{"value": "r"}].
func (n *node) single() (text string, ok bool) {
	if n.kind == 0 {
		return n.text, true
	}
	if n.kind == '[' && len(n.items) > 0 {
		return n.items[0].member("value")
	}
	if len(n.items) > 2 {
		return "", false
	}
	return n.member("name")
}

func (n *node) member(name string) (text string, ok bool) {
	i := slices.IndexFunc(n.items, func(item *node) bool { return item.name == name && item.kind == 0 })
	if i < 0 {
		return "", false
	}
	return n.items[i].text, true
}

// statements returns an object's single values, and those of Lasair's summary of it.
func (n *node) statements() []Statement {
	var all []Statement
	for _, item := range n.items {
		text, ok := item.single()
		if ok {
			all = append(all, Statement{Name: item.name, Value: text})
		} else if item.name == "objectData" {
			all = append(all, item.statements()...)
		}
	}
	return all
}

// readRecords reads an array of objects, whose members need not be the same in
// each, or the object that pandas writes for them, keyed by row.
func (n *node) readRecords(t *Table, out *sink) (found bool, err error) {
	if !n.isNumbered() {
		return false, nil
	}
	columns := map[string]int{}
	for _, record := range n.items {
		for _, item := range record.items {
			_, isSingle := item.single()
			_, seen := columns[item.name]
			if record.kind == '{' && isSingle && !seen {
				columns[item.name] = len(t.Header)
				t.Header = append(t.Header, item.name)
			}
		}
		if len(t.Header) > maxColumns {
			return false, errColumns
		}
	}
	if t.Header == nil || !out.accepts(t.Header) {
		return false, nil
	}
	if len(n.items)*len(t.Header) > maxSparseCells {
		return true, errCells
	}
	cells := make([]string, len(t.Header))
	for i, record := range n.items {
		clear(cells)
		for _, item := range record.items {
			text, isSingle := item.single()
			if record.kind == '{' && isSingle {
				cells[columns[item.name]] = text
			}
		}
		if err := out.add(t, i+1, cells); err != nil {
			return true, err
		}
	}
	return true, out.flush(t)
}

// isColumn is true of an array of single values, and of the object that pandas writes for one, keyed by row.
func (n *node) isColumn() bool {
	return n.isNumbered() && !slices.ContainsFunc(n.items, func(item *node) bool { return item.kind != 0 })
}

// isNumbered is true of an array, and of an object whose members are named by numbers, unless it is empty.
func (n *node) isNumbered() bool {
	return len(n.items) > 0 && !slices.ContainsFunc(n.items, func(item *node) bool { return strings.Trim(item.name, digits) != "" })
}

// readColumns reads an object whose members are columns.
func (n *node) readColumns(t *Table, out *sink) (found bool, err error) {
	if n.kind != '{' {
		return false, nil
	}
	t.Header = nil
	var columns []*node
	for _, item := range n.items {
		if item.isColumn() {
			columns = append(columns, item)
			t.Header = append(t.Header, item.name)
		}
	}
	if columns == nil || len(columns) > maxColumns || !out.accepts(t.Header) {
		return false, nil
	}
	rows := len(columns[0].items)
	for _, c := range columns {
		if len(c.items) != rows {
			return true, fmt.Errorf("%.40s has %d values and %.40s %d; give every column one for each row", columns[0].name, rows, c.name, len(c.items))
		}
	}
	cells := make([]string, len(columns))
	for row := range rows {
		for i, c := range columns {
			cells[i] = c.items[row].text
		}
		if err := out.add(t, row+1, cells); err != nil {
			return true, err
		}
	}
	return true, out.flush(t)
}
