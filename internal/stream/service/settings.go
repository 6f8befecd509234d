package service

import (
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/files/lenses"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

// StoreSettings says where the state is.
type StoreSettings struct {
	State string             `json:"state" help:"where photometry and results are kept: a folder, or redis[s]://HOST:PORT[/DB]"`
	Redis state.RedisOptions `json:"redis"`
}

const defaultState = "snblend-state"

// DefaultStoreSettings keeps the state in a folder.
func DefaultStoreSettings() StoreSettings {
	return StoreSettings{State: defaultState, Redis: state.RedisOptions{Prefix: state.DefaultPrefix}}
}

// pipelineSettings lets that type be embedded in one of the same name.
type pipelineSettings = pipeline.Settings

// Settings is what run and replay share.
type Settings struct {
	StoreSettings
	Out         string                           `json:"out" help:"file to append events to, as JSON lines or, if it ends in .avro, as Avro; - is standard output"`
	Input       consumer.KafkaSettings           `json:"input"`
	Lasair      consumer.LasairSettings          `json:"lasair"`
	Output      producer.KafkaSettings           `json:"output"`
	Slack       producer.SlackSettings           `json:"slack"`
	Webhook     producer.WebhookSettings         `json:"webhook"`
	SkyPortal   producer.SkyPortalSettings       `json:"skyportal"`
	Annotator   producer.LasairAnnotatorSettings `json:"annotator"`
	Lenses      lenses.Settings                  `json:"lenses"`
	DeadLetters struct {
		Dir   string `json:"dir" help:"folder for messages that do not decode"`
		Topic string `json:"topic" help:"topic for them, on the output cluster; the folder then takes only those too large for it"`
	} `json:"dead_letters"`
	scanningSettings
	pipelineSettings
	consumer.DecoderSettings
}

// DefaultSettings names no input, and no output.
func DefaultSettings() Settings {
	s := Settings{
		StoreSettings: DefaultStoreSettings(), Input: consumer.DefaultKafkaSettings(), Output: producer.DefaultKafkaSettings(),
		pipelineSettings: pipeline.DefaultSettings(), DecoderSettings: consumer.DefaultDecoderSettings(), Lenses: lenses.DefaultSettings(),
		Lasair: consumer.DefaultLasairSettings(), scanningSettings: defaultScanningSettings(),
	}
	s.DeadLetters.Dir = "snblend-dead-letters"
	return s
}
