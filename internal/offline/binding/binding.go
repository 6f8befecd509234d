// Package binding is the Go side of the Python package.
//
// Python sends a request and gets a reply, both in JSON. No call blocks for long:
// a job runs in the background and is polled, so that Python can show progress
// and take an interrupt. The caller names its fitters and jobs, and so can release
// one whose start was interrupted.
package binding

import (
	"encoding/json"
	"fmt"
	"sync"
)

// request is one call. Its operation is one of:
//
//   - columns: describe the rows of results.
//   - start: begin the job, under the fitter, which is made from Flags if it is new.
//   - poll: return what the job has done since the last poll.
//   - release: stop and forget the job or the fitter.
type request struct {
	Operation string   `json:"operation"`
	Fitter    string   `json:"fitter"`
	Flags     []string `json:"flags"` // as for the command fit
	Job       string   `json:"job"`
	Paths     []string `json:"paths"`
	// Aliases replace the paths of temporary files, in origins and messages, with names that the user knows.
	Aliases map[string]string `json:"aliases"`
	// Details adds to each row the line that fit --json prints.
	Details bool `json:"details"`
	// KeepGoing turns a file that cannot be read, or a fit that fails, into a warning.
	KeepGoing bool `json:"keep_going"`
}

type reply struct {
	Columns []column `json:"columns,omitempty"`
	// Rows hold cells of several types, in the order of the columns.
	Rows     []json.RawMessage `json:"rows,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	// Total is 0 until everything has been read.
	Total    int    `json:"total"`
	Done     int    `json:"done"`
	Finished bool   `json:"finished"`
	Error    string `json:"error,omitempty"`
}

// Server holds the fitters and jobs of one process. The zero Server is ready, and safe for concurrent use.
type Server struct {
	mu       sync.Mutex
	sessions map[string]*session
	jobs     map[string]*job
}

// Call answers one request. Whatever goes wrong is an error in the reply.
func (s *Server) Call(text []byte) []byte {
	var answer reply
	err := guarded(func() (err error) {
		var r request
		if err := json.Unmarshal(text, &r); err != nil {
			return err
		}
		answer, err = s.answer(r)
		return err
	})
	if err != nil {
		answer = reply{Error: err.Error()}
	}
	encoded, _ := json.Marshal(answer) // it holds only text, whole numbers and rows that are JSON already
	return encoded
}

func (s *Server) answer(r request) (reply, error) {
	switch r.Operation {
	case "columns":
		return reply{Columns: columns()}, nil
	case "start":
		return reply{}, s.start(r)
	case "poll":
		s.mu.Lock()
		j := s.jobs[r.Job]
		s.mu.Unlock()
		if j == nil {
			return reply{}, fmt.Errorf("there is no job %q", r.Job)
		}
		return j.poll(), nil
	case "release":
		s.release(r)
		return reply{}, nil
	}
	return reply{}, fmt.Errorf("there is no operation %q", r.Operation)
}

func (s *Server) start(r request) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions == nil {
		s.sessions = map[string]*session{}
		s.jobs = map[string]*job{}
	}
	if s.sessions[r.Fitter] == nil {
		made, err := newSession(r.Flags)
		if err != nil {
			return err
		}
		s.sessions[r.Fitter] = made
	}
	s.jobs[r.Job] = startJob(s.sessions[r.Fitter], r)
	return nil
}

func (s *Server) release(r request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	j := s.jobs[r.Job]
	if j != nil {
		j.cancel()
	}
	delete(s.jobs, r.Job)
	delete(s.sessions, r.Fitter)
}

// guarded turns a panic into an error, since it would end the user's interpreter.
func guarded(call func() error) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = fmt.Errorf("snblend crashed (%v); please report it with the input", cause)
		}
	}()
	return call()
}
