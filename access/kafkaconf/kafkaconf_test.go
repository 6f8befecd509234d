package kafkaconf_test

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"

	"github.com/snblend/snblend/access/kafkaconf"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
)

type settings = kafkaconf.Settings

var local = []string{"127.0.0.1:1"}

func TestValidateNamesTheWayOut(t *testing.T) {
	for want, s := range map[string]settings{
		"set brokers or preset":  {},
		"choose from babamul":    {Preset: "lsst"},
		"needs an account":       {Preset: "rubin"},
		"choose from SCRAM":      {Brokers: local, Username: "u", Password: "p", Mechanism: "md5"},
		"without a password":     {Brokers: local, Username: "u"},
		"need a username":        {Brokers: local, Password: "p"},
		"set both or neither":    {Brokers: local, CertFile: "c"},
		"TLS file: stat missing": {Brokers: local, CAFile: "missing"},
	} {
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPropertiesOverrideThePresetAndTheDefaults(t *testing.T) {
	s := settings{Preset: "rubin", Brokers: local, Username: "me", Password: "p", Properties: map[string]string{"sasl.mechanism": "PLAIN", "acks": "1"}}
	config, err := s.ConfigMap(kafka.ConfigMap{"acks": "all", "linger.ms": 5})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]kafka.ConfigValue{
		"bootstrap.servers": local[0], "security.protocol": "SASL_PLAINTEXT", "sasl.mechanisms": "PLAIN", "sasl.mechanism": nil, "acks": "1", "linger.ms": 5,
	} {
		if got := (*config)[name]; got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if group, err := s.Group(""); group != "me-snblend" {
		t.Errorf("the default group is %q, %v", group, err)
	}
	if _, err := s.Group("snblend"); err == nil {
		t.Error("a group that Rubin refuses was accepted")
	}
}

// Nothing here connects.
func TestStrangersNeverShareADefaultGroup(t *testing.T) {
	for _, s := range []settings{{Preset: "ztf"}, {Preset: "lasair-lsst"}, {Brokers: []string{settings{Preset: "ztf"}.String()}}} {
		if group, err := s.Group(""); err == nil {
			t.Errorf("%s: the default group is %q", s, group)
		}
		if group, err := s.Group("mine"); group != "mine" {
			t.Errorf("%s: got %q, %v", s, group, err)
		}
	}
	if group, err := (settings{Brokers: local}).Group(""); group != "snblend" {
		t.Errorf("on a cluster of one's own: got %q, %v", group, err)
	}
}

func TestSecretsNeverShow(t *testing.T) {
	s := settings{Brokers: local, Username: "me", Password: "hush1", KeyPassword: "hush2", Properties: map[string]string{"sasl.oauthbearer.client.secret": "hush3"}}
	var out bytes.Buffer
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "settings", s)
	fmt.Fprintf(&out, "%v %+v %#v %v", s, &s, s, s.Explain(errors.New("hush1 hush2 hush3")))
	if strings.Contains(out.String(), "hush") || !strings.Contains(out.String(), local[0]) {
		t.Error(out.String())
	}
}

func TestCheckSpeaksPlainly(t *testing.T) {
	addr := testenv.FreeAddr(t)
	s := settings{Brokers: []string{addr}, Timeout: 300 * time.Millisecond}
	if err := s.Check(t.Context()); err == nil || !strings.Contains(err.Error(), addr+" cannot be reached") || !strings.Contains(err.Error(), "refused") {
		t.Errorf("nobody listening: %v", err)
	}
	s.Properties = map[string]string{"no.such": "1"}
	if err := s.Check(t.Context()); err == nil || !strings.Contains(err.Error(), `"no.such"`) || !strings.Contains(err.Error(), "check properties") {
		t.Errorf("an unknown property: %v", err)
	}
}

// Nothing here connects.
func TestLasairsRubinClusterIsPublicAtEitherAddress(t *testing.T) {
	testenv.Equal(t, "address", settings{Preset: "lasair-lsst"}.String(), "lasair-lsst-kafka_pub.lsst.ac.uk:9092")
	_, err := settings{Brokers: []string{"lasair-lsst-kafka.lsst.ac.uk:9092"}}.Group("")
	testenv.Fails(t, err, "yours alone")
}

func TestAFinkUserNeedsNoPassword(t *testing.T) {
	broker := testenv.Value(embedded.StartKafka(1, "alerts"))(t)
	defer broker.Close()
	s := settings{Preset: "fink-ztf", Brokers: []string{broker.Addr}, Username: "me", Timeout: time.Minute}
	testenv.Must(t, s.Check(t.Context()))

	s.Password = "p"
	config := *testenv.Value(s.ConfigMap(nil))(t)
	if config["security.protocol"] != "SASL_PLAINTEXT" || config["sasl.username"] != "me" {
		t.Errorf("with a password, the client has %v", config)
	}
}

// Nothing here connects.
func TestAUserWhoCannotConnectIsToldWhoMay(t *testing.T) {
	testenv.Fails(t, settings{Preset: "babamul"}.Validate(), "babamul.caltech.edu/signup")
	testenv.Fails(t, settings{Preset: "ztf"}.Explain(errors.New("timed out")), "may not admit your address")
}
