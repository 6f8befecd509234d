// Package filetree lists the files below a path as a user means it.
package filetree
