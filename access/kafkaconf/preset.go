package kafkaconf

import (
	"cmp"
	"fmt"
	"strings"
)

// preset is what a known service asks of its clients. Those with a login all
// use SCRAM-SHA-512 without TLS, which is what a username alone selects.
type preset struct {
	broker string
	// formerBroker is an address that older instructions give for the same cluster.
	formerBroker string
	login        bool
	// passwordOptional is for a service that gives every user a name, but few a password.
	// Those without one connect with no login.
	passwordOptional bool
	userGroup        bool // the group id must start with the user's name
	topic            string
	registry         string
	// access says who may connect, for a user who could not.
	access string
}

const (
	ztfAccess  = "ZTF serves its partners and the community brokers, and may not admit your address; anyone can get its public alerts with preset babamul"
	finkAccess = "Fink sends the address and your group when you register, and most of its accounts have no password"
)

var presets = map[string]preset{
	"ztf": {
		broker: "public.alerts.ztf.uw.edu:9092",
		topic:  "ztf_{date}_programid1",
		access: ztfAccess,
	},
	"ztf-partnership": {
		broker: "partnership.alerts.ztf.uw.edu:9092",
		topic:  "ztf_{date}_programid2",
		access: ztfAccess,
	},
	"rubin": {
		broker:    "rubin-alert-stream-bootstrap.slac.stanford.edu:9094",
		login:     true,
		userGroup: true,
		topic:     "lsst-alerts-v11",
		registry:  "https://rubin-alert-schemas.slac.stanford.edu/schema-registry",
		access:    "only the community brokers have accounts with Rubin; anyone can get its alerts with preset babamul",
	},
	"babamul": {
		broker:    "kaboom.caltech.edu:9093",
		login:     true,
		userGroup: true,
		access:    "sign up at https://babamul.caltech.edu/signup and create Kafka credentials on your profile page, which are not the site's own login",
	},
	"fink-ztf": {
		broker:           "kafka-ztf.fink-broker.org:24499",
		passwordOptional: true,
		access:           finkAccess,
	},
	"fink-lsst": {
		broker:           "kafka-lsst.fink-broker.org:24499",
		passwordOptional: true,
		access:           finkAccess,
	},
	"lasair-ztf": {
		broker: "kafka.lsst.ac.uk:9092",
	},
	"lasair-lsst": {
		broker:       "lasair-lsst-kafka_pub.lsst.ac.uk:9092",
		formerBroker: "lasair-lsst-kafka.lsst.ac.uk:9092",
	},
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
func (s Settings) public() bool { return s.serviceAtAddress() != preset{} }

// serviceAtAddress returns the known service that the brokers belong to, or the zero value.
func (s Settings) serviceAtAddress() preset {
	for _, p := range presets {
		for _, address := range []string{p.broker, p.formerBroker} {
			host, _, _ := strings.Cut(address, ":")
			if host != "" && strings.Contains(s.servers(), host) {
				return p
			}
		}
	}
	return preset{}
}

// service returns the known service that the settings name, by preset or by address.
func (s Settings) service() preset { return cmp.Or(presets[s.Preset], s.serviceAtAddress()) }
