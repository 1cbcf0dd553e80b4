//go:build !purego

#include "textflag.h"

// Only SSE2, which every amd64 processor has. Keys are compared as floats.
TEXT ·bestTwo(SB), NOSPLIT, $0-100
	MOVQ   first_base+0(FP), DI
	MOVQ   first_len+8(FP), CX
	MOVQ   second_base+24(FP), R8
	MOVQ   rates_base+48(FP), SI
	MOVQ   weights_base+72(FP), R9
	MOVQ   weights_len+80(FP), R10
	MOVL   mask+96(FP), AX
	NOTL   AX
	MOVL   AX, X7
	PSHUFL $0, X7, X7              // the bits of a key that hold the weighted rate
	PCMPEQL X6, X6                 // −1
	XORQ   BX, BX                  // block

blocks:
	PXOR X0, X0                    // first
	PXOR X1, X1                    // second
	PXOR X2, X2                    // user
	LEAQ (SI)(BX*4), DX
	XORQ AX, AX

users:
	MOVSS  (R9)(AX*4), X3
	SHUFPS $0, X3, X3
	MOVUPS (DX), X4
	MULPS  X3, X4
	ANDPS  X7, X4
	ORPS   X2, X4                  // key
	MOVAPS X0, X5
	MINPS  X4, X5
	MAXPS  X4, X0
	MAXPS  X5, X1
	PSUBL  X6, X2
	LEAQ   (DX)(CX*4), DX
	INCQ   AX
	CMPQ   AX, R10
	JLT    users

	MOVUPS X0, (DI)(BX*4)
	MOVUPS X1, (R8)(BX*4)
	ADDQ   $4, BX
	CMPQ   BX, CX
	JLT    blocks
	RET
