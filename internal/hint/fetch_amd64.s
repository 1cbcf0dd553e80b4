//go:build !purego

#include "textflag.h"

// func fetch(start unsafe.Pointer, size uintptr)
TEXT ·fetch(SB), NOSPLIT, $0-16
	MOVQ start+0(FP), AX
	MOVQ size+8(FP), BX
	LEAQ -1(AX)(BX*1), BX

	// The count of turns depends on the size alone, so it is foreseen.
line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JB         line
	PREFETCHT0 (BX)
	RET

// func fetchEach(addresses *uintptr, count uint)
TEXT ·fetchEach(SB), NOSPLIT, $0-16
	MOVQ addresses+0(FP), AX
	MOVQ count+8(FP), CX

address:
	MOVQ       (AX), BX
	PREFETCHT0 (BX)
	ADDQ       $8, AX
	SUBQ       $1, CX
	JNZ        address
	RET
