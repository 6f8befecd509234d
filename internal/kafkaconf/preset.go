package kafkaconf

import (
	"cmp"
	"fmt"
	"strings"
)

// preset is what a known service asks of its clients. Those with a login all
// use SCRAM-SHA-512 without TLS, which is what a username alone selects.
type preset struct {
	broker    string
	login     bool
	userGroup bool // the group id must start with the user's name
	topic     string
	registry  string
}

var presets = map[string]preset{
	"ztf":             {broker: "public.alerts.ztf.uw.edu:9092", topic: "ztf_{date}_programid1"},
	"ztf-partnership": {broker: "partnership.alerts.ztf.uw.edu:9092", topic: "ztf_{date}_programid2"},
	"rubin": {broker: "rubin-alert-stream-bootstrap.slac.stanford.edu:9094", login: true, userGroup: true, topic: "lsst-alerts-v11",
		registry: "https://rubin-alert-schemas.slac.stanford.edu/schema-registry"},
	"babamul":     {broker: "kaboom.caltech.edu:9093", login: true, userGroup: true},
	"fink-ztf":    {broker: "kafka-ztf.fink-broker.org:24499"},
	"fink-lsst":   {broker: "kafka-lsst.fink-broker.org:24499"},
	"lasair-ztf":  {broker: "kafka.lsst.ac.uk:9092"},
	"lasair-lsst": {broker: "lasair-lsst-kafka.lsst.ac.uk:9092"},
}

// DefaultTopic returns the preset's usual topic, or "" if it has none.
func (s Settings) DefaultTopic() string { return presets[s.Preset].topic }

// DefaultRegistry returns the URL of the preset's schema registry, or "" if it has none.
func (s Settings) DefaultRegistry() string { return presets[s.Preset].registry }

// Group returns the consumer group to join: the given one, or else a default
// that the preset's service accepts.
func (s Settings) Group(given string) (string, error) {
	given = cmp.Or(s.Properties["group.id"], given)
	prefix := ""
	if presets[s.Preset].userGroup {
		prefix = s.Username + "-"
	}
	if given == "" && prefix == "" && s.public() {
		return "", fmt.Errorf("others read %s too, and members of one group each get only a part of the alerts; "+
			"set group to a name that is yours alone, such as snblend-INSTITUTE-NAME", s)
	} else if given == "" {
		return prefix + "snblend", nil
	}
	if !strings.HasPrefix(given, strings.TrimSuffix(prefix, "-")) {
		return "", fmt.Errorf("%s refuses group %q; it must start with %q", s.Preset, given, prefix)
	}
	return given, nil
}

// public reports whether the brokers are a known service's, by preset or by hand.
func (s Settings) public() bool {
	for _, p := range presets {
		if host, _, _ := strings.Cut(p.broker, ":"); strings.Contains(s.servers(), host) {
			return true
		}
	}
	return false
}
