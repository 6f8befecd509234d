package consumer

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"

	"github.com/snblend/snblend/access/filetree"
	"github.com/snblend/snblend/schemas/avro"
)

const (
	// wholeFile is the size up to which a container is one message. A larger one
	// is streamed, a block to a message.
	wholeFile = 1 << 20
	// mostLayers allows gzipped members in a gzipped archive in another.
	mostLayers = 6
	sniffBytes = 512
)

// unwrapper takes files apart into messages, by their content, without
// unpacking anything to disk. Each method returns false once emit has.
type unwrapper struct {
	decoder *Decoder
	emit    func(Message) bool
	read    *atomic.Int64 // bytes of the files themselves

	expansion *expansion // of the file being read

	dir       string // last looked in for a schema
	dirSchema []byte
}

// stream is a file or a member, or what is inside one.
type stream struct {
	name   string
	in     io.Reader
	size   int64 // or 0 if unknown
	key    []byte
	layers int
}

func (u *unwrapper) fail(name string, err error) bool { return u.emit(Message{Origin: name, err: err}) }

func (u *unwrapper) file(f file) bool {
	in, err := os.Open(f.path)
	if err != nil {
		return u.fail(f.path, err)
	}
	defer in.Close()
	var magic [len(parquetMagic)]byte
	if _, err := in.ReadAt(magic[:], 0); err == nil && string(magic[:]) == parquetMagic {
		defer u.read.Add(f.size)
		u.expansion = &expansion{free: u.decoder.limits.DecompressedBytes}
		u.expansion.packed.Store(f.size)
		return u.parquet(f.path, in, f.size)
	}
	dir := filepath.Dir(f.path)
	if dir != u.dir {
		u.dir, u.dirSchema = dir, u.folderSchema(dir)
	}
	key := u.dirSchema
	own := u.keyFile(f.path + keySuffix)
	if own != nil {
		key = own
	}
	return u.stream(stream{name: f.path, in: counter{in: in, bytes: u.read}, size: f.size, key: key})
}

// folderSchema returns the schema of a folder's bare bodies, or nil. Of several
// that Fink's client has saved it takes none, since nothing tells which is whose.
func (u *unwrapper) folderSchema(dir string) []byte {
	schema := u.keyFile(filepath.Join(dir, filetree.SchemaFile))
	if schema != nil {
		return schema
	}
	// A folder that cannot be listed may still let its files be read.
	entries, _ := os.ReadDir(dir)
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !filetree.HoldsSchema(e.Name()) })
	if len(entries) != 1 {
		return nil
	}
	return u.keyFile(filepath.Join(dir, entries[0].Name()))
}

// keyFile returns nil if there is no such file.
func (u *unwrapper) keyFile(path string) []byte {
	in, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer in.Close()
	return u.readKey(in)
}

// readKey leaves a schema that is too long or cut short for the decoder to refuse.
func (u *unwrapper) readKey(in io.Reader) []byte {
	key, _ := io.ReadAll(io.LimitReader(in, int64(u.decoder.limits.SchemaBytes)+1))
	return key
}

func (u *unwrapper) stream(s stream) bool {
	if s.layers == 0 {
		// The bytes are counted as they come, since a pipe has no size.
		u.expansion = &expansion{free: u.decoder.limits.DecompressedBytes}
		s.in = counter{in: s.in, bytes: &u.expansion.packed}
	}
	s.layers++
	if s.layers > mostLayers {
		return u.fail(s.name, fmt.Errorf("archives are nested more than %d deep; unpack the outer ones", mostLayers))
	}
	head, err := io.ReadAll(io.LimitReader(s.in, sniffBytes))
	if err != nil {
		return u.fail(s.name, cutShort(err))
	}
	s.in = io.MultiReader(bytes.NewReader(head), s.in)
	const tarMagicAt = 257
	switch gzipped := bytes.HasPrefix(head, []byte("\x1f\x8b\x08")); {
	case gzipped && s.size > wholeFile: // for less, its buffers cost more than it saves
		in := startInflater(s.in)
		defer in.close()
		s.in, s.size = metered{in: in, expansion: u.expansion}, 0
		return u.stream(s)
	case gzipped:
		in, err := gzip.NewReader(bufio.NewReaderSize(s.in, int(min(max(s.size, 4<<10), 256<<10))))
		if err != nil {
			return u.fail(s.name, cutShort(err))
		}
		s.in, s.size = metered{in: in, expansion: u.expansion}, 0
		return u.stream(s)
	case len(head) == sniffBytes && bytes.HasPrefix(head[tarMagicAt:], []byte("ustar")):
		return u.tar(s)
	case len(head) == sniffBytes && len(bytes.Trim(head, "\x00")) == 0 && isTarName(s.name):
		return true // the archive of a night without alerts
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return u.fail(s.name, errors.New("it is a zip archive; unpack it, and name the folder"))
	}
	return u.leaf(s, avro.IsContainer(head))
}

func isTarName(name string) bool {
	ext := path.Ext(name)
	return ext == ".tar" || ext == ".tgz" || path.Ext(name[:len(name)-len(ext)]) == ".tar"
}

func (u *unwrapper) tar(s stream) bool {
	archive, members, used := tar.NewReader(s.in), 0, 0
	for {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			// gzip's checksum comes after the archive's end.
			if _, err = io.Copy(io.Discard, io.LimitReader(s.in, wholeFile)); err != nil {
				return u.fail(s.name, cutShort(err))
			}
			return used > 0 || members == 0 || u.fail(s.name, errors.New("it holds no .avro, .json or .parquet file"))
		} else if err != nil {
			return u.fail(s.name, cutShort(err))
		}
		switch name := path.Base(h.Name); {
		case h.Typeflag != tar.TypeReg || filetree.Hidden(name):
			continue
		case filetree.HoldsSchema(name):
			s.key = u.readKey(archive)
		case filetree.HoldsAlerts(h.Name):
			used++
			if !u.stream(stream{name: s.name + ": " + h.Name, in: archive, size: h.Size, key: s.key, layers: s.layers}) {
				return false
			}
		}
		members++
	}
}

func (u *unwrapper) leaf(s stream, container bool) bool {
	limit := u.decoder.limits.MessageBytes
	if container {
		limit, s.key = min(limit, wholeFile), nil
	}
	buffer := bytes.NewBuffer(make([]byte, 0, min(s.size, int64(limit))+bytes.MinRead))
	_, err := buffer.ReadFrom(io.LimitReader(s.in, int64(limit)+1))
	switch data := buffer.Bytes(); {
	case err != nil:
		return u.fail(s.name, cutShort(err))
	case len(data) > limit && container:
		return u.blocks(s.name, io.MultiReader(buffer, s.in))
	case len(data) > limit:
		return u.fail(s.name, u.decoder.tooLarge())
	case bytes.HasPrefix(data, []byte(parquetMagic)):
		return u.parquet(s.name, bytes.NewReader(data), int64(len(data)))
	default:
		return u.emit(Message{Origin: s.name, Key: s.key, Value: data})
	}
}

func (u *unwrapper) blocks(name string, in io.Reader) bool {
	n := 0
	for part, err := range avro.SplitContainer(in, u.decoder.limits) {
		if tooFar := u.expansion.add(len(part)); tooFar != nil {
			return u.fail(name, tooFar)
		}
		n++
		if !u.emit(Message{Origin: fmt.Sprintf("%s: block %d", name, n), Value: part, err: err}) {
			return false
		}
	}
	return true
}

func cutShort(err error) error {
	_, beyond := errors.AsType[*avro.LimitError](err)
	if beyond {
		return err
	}
	return fmt.Errorf("it is damaged or cut short (%w); fetch it again", err)
}

type counter struct {
	in    io.Reader
	bytes *atomic.Int64
}

func (c counter) Read(p []byte) (int, error) {
	n, err := c.in.Read(p)
	c.bytes.Add(int64(n))
	return n, err
}
