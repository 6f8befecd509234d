package kafkaconf

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"

	"github.com/snblend/snblend/access/redact"
)

// Settings says how to reach one Kafka cluster. The zero value names none.
type Settings struct {
	Preset      string            `json:"preset" help:"known service that fills in brokers and security: ztf, ztf-partnership, rubin, babamul, fink-ztf, fink-lsst, lasair-ztf or lasair-lsst"`
	Brokers     []string          `json:"brokers" help:"bootstrap servers, host:port"`
	Username    string            `json:"username" help:"SASL user; turns SASL on"`
	Password    string            `json:"password" help:"SASL password" secret:"true"`
	Mechanism   string            `json:"mechanism" help:"SASL mechanism: SCRAM-SHA-512 (the default), SCRAM-SHA-256 or PLAIN"`
	TLS         bool              `json:"tls" help:"encrypt the connection; implied by ca_file or cert_file"`
	CAFile      string            `json:"ca_file" help:"PEM file of the authority that signed the brokers' certificates, if the system does not know it"`
	CertFile    string            `json:"cert_file" help:"PEM file of the client's certificate"`
	KeyFile     string            `json:"key_file" help:"PEM file of the client's private key"`
	KeyPassword string            `json:"key_password" help:"password of key_file" secret:"true"`
	Properties  map[string]string `json:"properties" help:"any librdkafka properties, name=value; they override all else" secret:"true"`
	Timeout     time.Duration     `json:"timeout" help:"how long to wait for the cluster at start; 0 means 10s"`
}

const defaultTimeout = 10 * time.Second

var mechanisms = []string{"SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"}

// Given reports whether the settings name a cluster.
func (s Settings) Given() bool { return s.Preset != "" || s.servers() != "" }

// String names the cluster, and no secret.
func (s Settings) String() string { return cmp.Or(redact.Address(s.servers()), s.Preset) }

// GoString keeps secrets out of %#v.
func (s Settings) GoString() string { return s.String() }

// LogValue keeps secrets out of logs.
func (s Settings) LogValue() slog.Value { return slog.StringValue(s.String()) }

func (s Settings) servers() string {
	return cmp.Or(s.Properties["bootstrap.servers"], strings.Join(s.Brokers, ","), presets[s.Preset].broker)
}

func (s Settings) mechanism() string { return cmp.Or(strings.ToUpper(s.Mechanism), mechanisms[0]) }

func (s Settings) hasPassword() bool { return s.Password != "" || s.Properties["sasl.password"] != "" }

// logsIn reports whether the client is to use SASL.
func (s Settings) logsIn() bool {
	return s.Username != "" && (s.hasPassword() || !s.service().passwordOptional)
}

// Validate reports the first setting that cannot work. It opens no connection.
func (s Settings) Validate() error {
	preset, known := presets[s.Preset]
	switch {
	case s.Preset != "" && !known:
		return fmt.Errorf("preset %q is unknown; choose from %s", s.Preset, strings.Join(slices.Sorted(maps.Keys(presets)), ", "))
	case s.servers() == "":
		return errors.New("no Kafka cluster is named; set brokers or preset")
	case strings.ContainsAny(s.servers(), "@?="):
		// The client would repeat the address, login included, in each of its errors.
		return errors.New("brokers must be HOST:PORT and no more; a login goes in username and password_file")
	case preset.login && s.Username == "":
		return fmt.Errorf("preset %s needs an account; set username and password_file (%s)", s.Preset, preset.access)
	case !slices.Contains(mechanisms, s.mechanism()):
		return fmt.Errorf("mechanism %q is unknown; choose from %s, or set another through properties", s.Mechanism, strings.Join(mechanisms, ", "))
	case s.logsIn() && !s.hasPassword():
		return errors.New("username is set without a password; set password_file, or password in the environment")
	case s.Username == "" && (s.Password != "" || s.Mechanism != ""):
		return errors.New("password and mechanism need a username")
	case (s.CertFile == "") != (s.KeyFile == ""):
		return errors.New("cert_file and key_file go together; set both or neither")
	case s.Timeout < 0:
		return errors.New("timeout must not be negative")
	}
	for _, path := range []string{s.CAFile, s.CertFile, s.KeyFile} {
		if _, err := os.Stat(path); path != "" && err != nil {
			return fmt.Errorf("TLS file: %w", err)
		}
	}
	return nil
}

// ConfigMap returns the client's configuration: the caller's defaults, then the
// connection, then the user's properties.
func (s Settings) ConfigMap(defaults kafka.ConfigMap) (*kafka.ConfigMap, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	config := kafka.ConfigMap{"client.id": "snblend", "socket.keepalive.enable": true}
	if s.Properties["debug"] == "" {
		// Failures arrive as events; librdkafka's own log would repeat them on standard error.
		config["log_level"] = 0
	}
	maps.Copy(config, defaults)
	protocol := "PLAINTEXT"
	if s.TLS || s.CAFile != "" || s.CertFile != "" {
		protocol = "SSL"
	}
	if s.logsIn() {
		protocol = "SASL_" + protocol
		config["sasl.mechanisms"] = s.mechanism()
		config["sasl.username"] = s.Username
	}
	for name, value := range map[string]string{
		"bootstrap.servers": s.servers(), "security.protocol": protocol,
		"sasl.password":   s.Password,
		"ssl.ca.location": s.CAFile, "ssl.certificate.location": s.CertFile,
		"ssl.key.location": s.KeyFile, "ssl.key.password": s.KeyPassword,
	} {
		if value != "" {
			config[name] = value
		}
	}
	for name, value := range s.Properties {
		config[cmp.Or(aliases[name], name)] = value
	}
	return &config, nil
}

// aliases maps librdkafka's second names to those set here. With both in the
// map, the order of iteration would decide which one counts.
var aliases = map[string]string{
	"sasl.mechanism":       "sasl.mechanisms",
	"metadata.broker.list": "bootstrap.servers",
}
