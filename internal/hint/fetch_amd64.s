//go:build !purego

#include "textflag.h"

// func fetch(start unsafe.Pointer, size uintptr)
TEXT ·fetch(SB), NOSPLIT, $0-16
	MOVQ start+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX

line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JB         line
	RET

// func fetchEach(pointers unsafe.Pointer, count int)
TEXT ·fetchEach(SB), NOSPLIT, $0-16
	MOVQ pointers+0(FP), AX
	MOVQ count+8(FP), CX

pointer:
	SUBQ       $1, CX
	JLT        done
	MOVQ       (AX)(CX*8), BX
	TESTQ      BX, BX
	JZ         pointer
	PREFETCHT0 (BX)
	JMP        pointer

done:
	RET
