// Command libsnblend is the C shared library that the Python package loads:
//
//	go build -buildmode=c-shared -tags nokafka ./python/libsnblend
//
// The tag leaves out librdkafka, which has more thread-local storage than glibc
// allows a Go library that is loaded while a program runs.
package main

// #include <stdlib.h>
import "C"

import (
	"unsafe"

	"github.com/snblend/snblend/internal/offline/binding"
)

var server binding.Server

// SnblendCall answers a request of package binding. The caller frees the reply with SnblendFree.
//
//export SnblendCall
func SnblendCall(request *C.char) *C.char {
	return C.CString(string(server.Call([]byte(C.GoString(request)))))
}

// SnblendFree frees a reply.
//
//export SnblendFree
func SnblendFree(reply *C.char) { C.free(unsafe.Pointer(reply)) }

func main() {}
