package redact

import "testing"

func TestAnAddressLosesItsCredentialsAndNothingElseChanges(t *testing.T) {
	for text, want := range map[string]string{
		"redis://host:6379,[::1]:7000/2":  "redis://host:6379,[::1]:7000/2",
		"https://host/schema-registry":    "https://host/schema-registry",
		"kafka:9092,other:9092":           "kafka:9092,other:9092",
		"me@example.org":                  "me@example.org",
		"./odd:name@here":                 "./odd:name@here",
		"^ztf_(a|b)?_programid1":          "^ztf_(a|b)?_programid1",
		"redis://user:hunter2@host":       "redis://[secret]@host",
		"redis://:hun/t@er2@host/1":       "redis://[secret]@host/1",
		"redis://host?password=hunter2":   "redis://host?[secret]",
		"https://u:p@host/x#hunter2":      "https://[secret]@host/x?[secret]",
		"redis://host?password=hun@ter2":  Hidden,
		"redis:/:hunter2@host":            Hidden,
		"redis:hunter2":                   Hidden,
		"redis//hunter2@host":             Hidden,
		"redis://user:hunter2":            Hidden,
		"redis://host/0;password=hunter2": Hidden,
		"user:hunter2@kafka:9092":         Hidden,
		"host:6379,password=hunter2":      Hidden,
		"host?password=hunter2":           Hidden,
	} {
		got := Address(text)
		if got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
