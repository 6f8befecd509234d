package testenv

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// KafkaOptions chooses what a broker offers beside its plain listener.
type KafkaOptions struct {
	// Secure adds listeners for SASL (SCRAM-SHA-256, SCRAM-SHA-512 and PLAIN), TLS, and both.
	Secure bool
	// Proxied puts the plain listener behind [KafkaServer.Proxy].
	Proxied bool
}

// KafkaServer is one Apache Kafka broker in KRaft mode. It creates no topic unasked.
type KafkaServer struct {
	Addr                             string
	SCRAMAddr, TLSAddr, SCRAMTLSAddr string
	CAFile, User, Password           string
	Proxy                            *Proxy

	t                     testing.TB
	classpath, properties string
	process               *Process
}

// Kafka starts a broker from the jars in the folder that SNBLEND_TEST_KAFKA names.
func Kafka(t testing.TB, options KafkaOptions) *KafkaServer {
	t.Helper()
	jars := os.Getenv("SNBLEND_TEST_KAFKA")
	if jars == "" {
		Missing(t, "Apache Kafka: set SNBLEND_TEST_KAFKA to a folder of its jars, as .ci/run does")
	}
	dir, controller, plain := t.TempDir(), FreeAddr(t), FreeAddr(t)
	k := &KafkaServer{t: t, Addr: plain, classpath: filepath.Join(jars, "*"), properties: filepath.Join(dir, "server.properties")}
	if options.Proxied {
		k.Proxy = NewProxy(t, plain)
		k.Addr = k.Proxy.Addr
	}
	format := []string{"kafka.tools.StorageTool", "format", "-t", "c25ibGVuZC10ZXN0LWlkMA", "-c", k.properties}
	// The broker reaches itself on a listener of its own, which no proxy cuts.
	listeners, security := ",INTERNAL://"+FreeAddr(t), ""
	if options.Secure {
		k.SCRAMAddr, k.TLSAddr, k.SCRAMTLSAddr = FreeAddr(t), FreeAddr(t), FreeAddr(t)
		listeners += fmt.Sprintf(",SASL_PLAINTEXT://%s,SSL://%s,SASL_SSL://%s", k.SCRAMAddr, k.TLSAddr, k.SCRAMTLSAddr)
		security = k.secure()
		for _, hash := range []string{"256", "512"} {
			format = append(format, "--add-scram", fmt.Sprintf("SCRAM-SHA-%s=[name=%s,password=%s]", hash, k.User, k.Password))
		}
	}
	Must(t, os.WriteFile(k.properties, fmt.Appendf(nil, kafkaProperties, controller, plain, k.Addr, listeners, filepath.Join(dir, "data"), security), 0o600))
	Must(t, k.java(format...).Wait())
	k.Start()
	return k
}

const kafkaProperties = `process.roles=broker,controller
node.id=1
controller.quorum.voters=1@%[1]s
controller.listener.names=CONTROLLER
inter.broker.listener.name=INTERNAL
listeners=CONTROLLER://%[1]s,PLAINTEXT://%[2]s%[4]s
advertised.listeners=PLAINTEXT://%[3]s%[4]s
listener.security.protocol.map=CONTROLLER:PLAINTEXT,INTERNAL:PLAINTEXT,PLAINTEXT:PLAINTEXT,SSL:SSL,SASL_PLAINTEXT:SASL_PLAINTEXT,SASL_SSL:SASL_SSL
log.dirs=%[5]s
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=4000
log.retention.ms=-1
log.cleaner.dedupe.buffer.size=2097152
%[6]s`

func (k *KafkaServer) secure() string {
	var keyFile string
	k.CAFile, keyFile = Certificate(k.t)
	k.User, k.Password = "reader", "test-only-password"
	var b strings.Builder
	fmt.Fprintf(&b, "ssl.keystore.type=PEM\nssl.keystore.location=%s\nsasl.enabled.mechanisms=SCRAM-SHA-256,SCRAM-SHA-512,PLAIN\n", keyFile)
	for _, listener := range []string{"sasl_plaintext", "sasl_ssl"} {
		const line = "listener.name.%s.%s.sasl.jaas.config=org.apache.kafka.common.security.%s;\n"
		fmt.Fprintf(&b, line, listener, "scram-sha-256", "scram.ScramLoginModule required")
		fmt.Fprintf(&b, line, listener, "scram-sha-512", "scram.ScramLoginModule required")
		fmt.Fprintf(&b, line, listener, "plain", fmt.Sprintf("plain.PlainLoginModule required user_%s=%q", k.User, k.Password))
	}
	return b.String()
}

func (k *KafkaServer) java(args ...string) *Process {
	return StartProcess(k.t, "java", append([]string{"-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1",
		"-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", k.classpath}, args...)...)
}

// Start starts the broker on the data that it has, and waits until it answers.
func (k *KafkaServer) Start() {
	k.t.Helper()
	k.process = k.java("kafka.Kafka", k.properties)
	k.process.await("Kafka", func() bool {
		reply, ok := k.ask(kmsg.NewPtrMetadataRequest()).(*kmsg.MetadataResponse)
		return ok && len(reply.Brokers) > 0
	})
}

// Kill ends the broker with kill -9.
func (k *KafkaServer) Kill() { k.process.Kill() }

// CreateTopic creates a topic and waits until it takes messages. Each setting is a name=value pair.
func (k *KafkaServer) CreateTopic(name string, partitions int, settings ...string) {
	k.t.Helper()
	topic := kmsg.NewCreateTopicsRequestTopic()
	topic.Topic, topic.NumPartitions, topic.ReplicationFactor = name, int32(partitions), 1
	for _, s := range settings {
		key, value, _ := strings.Cut(s, "=")
		topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: key, Value: &value})
	}
	create := kmsg.NewPtrCreateTopicsRequest()
	create.Topics = append(create.Topics, topic)
	k.awaitPartitions(create, name, partitions)
}

// DeleteTopic deletes a topic and waits until it is gone.
func (k *KafkaServer) DeleteTopic(name string) {
	k.t.Helper()
	remove := kmsg.NewPtrDeleteTopicsRequest()
	remove.TopicNames, remove.Topics = []string{name}, []kmsg.DeleteTopicsRequestTopic{{Topic: &name}}
	k.awaitPartitions(remove, name, 0)
}

func (k *KafkaServer) awaitPartitions(request kmsg.Request, topic string, partitions int) {
	k.t.Helper()
	describe := kmsg.NewPtrMetadataRequest()
	describe.Topics = []kmsg.MetadataRequestTopic{{Topic: &topic}}
	Eventually(k.t, "a change of the topic "+topic, func() bool {
		k.ask(request)
		reply, ok := k.ask(describe).(*kmsg.MetadataResponse)
		return ok && len(reply.Topics) == 1 && len(reply.Topics[0].Partitions) == partitions
	})
}

// Committed returns the sum of a group's committed offsets, or -1 if the broker does not say.
func (k *KafkaServer) Committed(group string) int {
	request := kmsg.NewPtrOffsetFetchRequest()
	request.Group = group
	reply, ok := k.ask(request).(*kmsg.OffsetFetchResponse)
	if !ok || reply.ErrorCode != 0 {
		return -1
	}
	sum := 0
	for _, topic := range reply.Topics {
		for _, p := range topic.Partitions {
			sum += int(max(p.Offset, 0))
		}
	}
	return sum
}

// ask returns nil if the broker does not answer.
func (k *KafkaServer) ask(request kmsg.Request) kmsg.Response {
	client, err := kgo.NewClient(kgo.SeedBrokers(k.Addr), kgo.RequestRetries(0))
	Must(k.t, err)
	defer client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	reply, err := client.Request(ctx, request)
	if cmp.Or(err, ctx.Err()) != nil {
		return nil
	}
	return reply
}

// Expire deletes all that a topic's partitions hold, as retention would.
func (k *KafkaServer) Expire(name string, partitions int) {
	k.t.Helper()
	const highWatermark = -1
	topic := kmsg.DeleteRecordsRequestTopic{Topic: name}
	for id := range int32(partitions) {
		topic.Partitions = append(topic.Partitions, kmsg.DeleteRecordsRequestTopicPartition{Partition: id, Offset: highWatermark})
	}
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = append(request.Topics, topic)
	Eventually(k.t, "the messages of "+name+" to expire", func() bool {
		reply, ok := k.ask(request).(*kmsg.DeleteRecordsResponse)
		return ok && len(reply.Topics) == 1 &&
			!slices.ContainsFunc(reply.Topics[0].Partitions, func(p kmsg.DeleteRecordsResponseTopicPartition) bool { return p.ErrorCode != 0 })
	})
}
