package settings

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const envPrefix = "SNBLEND_"

// FileVariable names the settings file where no flag does.
const FileVariable = envPrefix + "CONFIG"

// foreign matches variables with our prefix that are no settings: those of the
// tests, and those that Kubernetes makes for a service whose name starts with ours.
var foreign = regexp.MustCompile(`^SNBLEND_(TEST_.*|(.*_)?(SERVICE_HOST|SERVICE_PORT.*|PORT|PORT_\d+_.*))$`)

func (s *Set) readEnvironment(environ []string) error {
	keys := map[string]string{}
	for key := range s.known {
		keys[envName(key)] = key
	}
	for _, entry := range slices.Sorted(slices.Values(environ)) {
		name, value, _ := strings.Cut(entry, "=")
		key, known := keys[name]
		switch {
		case !strings.HasPrefix(name, envPrefix) || name == FileVariable || value == "":
		case known:
			s.given = append(s.given, given{key: key, value: scalar(value), origin: name})
		case !foreign.MatchString(name):
			return fmt.Errorf("environment variable %s is not a setting; %s", name, suggest(name, slices.Collect(maps.Keys(keys))))
		}
	}
	return nil
}
