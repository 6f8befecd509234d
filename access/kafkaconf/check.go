package kafkaconf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"

	"github.com/snblend/snblend/access/redact"
)

// Check connects once and says in plain words why that failed, if it did.
func (s Settings) Check(ctx context.Context) error {
	config, err := s.ConfigMap(nil)
	if err != nil {
		return err
	}
	// A producer that sends nothing joins no group, and reports why a connection fails.
	client, err := kafka.NewProducer(config)
	if err != nil {
		return s.Explain(err)
	}
	defer client.Close()
	const stepMS = 250
	var cause error
	for start := time.Now(); err == nil || time.Since(start) < cmp.Or(s.Timeout, defaultTimeout); {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Each try waits longer, so that a slow link gets its answer.
		wait := max(stepMS, int(time.Since(start).Milliseconds()/2))
		if _, err = client.GetMetadata(nil, false, wait); err == nil {
			return nil
		}
		for len(client.Events()) > 0 {
			failure, ok := (<-client.Events()).(kafka.Error)
			switch {
			case !ok || failure.Code() == kafka.ErrAllBrokersDown:
			case failure.Code() == kafka.ErrAuthentication || failure.Code() == kafka.ErrSsl:
				return s.Explain(failure)
			default:
				cause = failure
			}
		}
	}
	return s.Explain(cmp.Or(cause, err))
}

// Explain rewrites an error of the Kafka client to name the cluster, the cause
// and the way out. The result holds no secret, and so does not wrap err.
func (s Settings) Explain(err error) error {
	what, advice := "cannot be reached", "check brokers and the network, and whether the cluster wants tls or a username"
	access := s.service().access
	var failure kafka.Error
	if errors.As(err, &failure) {
		switch failure.Code() {
		case kafka.ErrAuthentication, kafka.ErrSaslAuthenticationFailed, kafka.ErrUnsupportedSaslMechanism:
			what, advice = "refused the login", "check username, password and mechanism"
		case kafka.ErrSsl:
			what, advice = "failed the TLS handshake", "check ca_file, the broker's host name, and that this port speaks TLS"
		case kafka.ErrInvalidArg:
			what, advice = "cannot be used with these settings", "check properties and the TLS files"
			access = ""
		case kafka.ErrTopicAuthorizationFailed, kafka.ErrGroupAuthorizationFailed, kafka.ErrClusterAuthorizationFailed:
			what, advice = "denied access", "check the topic and the group against what your account allows"
		}
	}
	if access != "" {
		advice += "; " + access
	}
	return fmt.Errorf("the Kafka cluster at %s %s (%s); %s", s, what, s.Redact(err.Error()), advice)
}

// Redact removes the secrets from a text of the Kafka client.
func (s Settings) Redact(text string) string {
	secrets := []string{s.Password, s.KeyPassword}
	for name, value := range s.Properties {
		for _, word := range []string{"password", "secret", "passphrase", "key.pem", "jaas", "oauthbearer.config"} {
			if strings.Contains(name, word) {
				secrets = append(secrets, value)
			}
		}
	}
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, redact.Hidden)
		}
	}
	return text
}
