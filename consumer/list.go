package consumer

import (
	"errors"
	"fmt"
	"os"

	"github.com/snblend/snblend/access/filetree"
)

// keySuffix names the file that holds the Kafka key of the file without it.
const keySuffix = ".key"

type file struct {
	path string
	size int64
}

// listFiles expands folders. A path that is missing is an error at once, not
// after hours spent on those before it.
func listFiles(paths []string) (files []file, total int64, err error) {
	if len(paths) == 0 {
		return nil, 0, errors.New("no file or folder of alerts is named")
	}
	for _, root := range paths {
		before := len(files)
		for entry, err := range filetree.Walk(root) {
			if err != nil {
				return nil, 0, err
			}
			if entry.Path == root || filetree.HoldsAlerts(entry.Path) || exists(entry.Path+".reason") {
				files, total = append(files, file{path: entry.Path, size: entry.Size}), total+entry.Size
			}
		}
		if len(files) == before {
			return nil, 0, fmt.Errorf("%s holds no alerts: no .avro, .json, .parquet or .tar file, gzipped or not", root)
		}
	}
	return files, total, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
