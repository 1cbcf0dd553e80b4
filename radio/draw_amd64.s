//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define GOLDEN_GAMMA 0x9e3779b97f4a7c15
#define FIRST_MULTIPLIER 0xbf58476d1ce4e5b9
#define SECOND_MULTIPLIER 0x94d049bb133111eb

// STRIDES turns the stride in BX into bytes, and puts three times that in R10 and five times in R11.
#define STRIDES \
	SHLQ $2, BX          \
	LEAQ (BX)(BX*2), R10 \
	LEAQ (BX)(BX*4), R11

// FILL_BLOCKS writes the rates in Y8 to the five blocks of a draw, and moves DI past them.
#define FILL_BLOCKS \
	VMOVUPS Y8, (DI)        \
	VMOVUPS Y8, (DI)(BX*1)  \
	VMOVUPS Y8, (DI)(BX*2)  \
	VMOVUPS Y8, (DI)(R10*1) \
	VMOVUPS Y8, (DI)(BX*4)  \
	ADDQ    R11, DI

#define CONSTANT(value, X, Y) \
	MOVQ         $value, AX \
	VMOVQ        AX, X      \
	VPBROADCASTQ X, Y

// AVX2 multiplies only halves of words. So TIMES adds up three products, by the factor's two halves.
#define TIMES(low, high, Y) \
	VPSHUFD  $0xf5, Y, Y2 \
	VPMULUDQ low, Y2, Y2  \
	VPMULUDQ high, Y, Y3  \
	VPMULUDQ low, Y, Y    \
	VPADDQ   Y2, Y3, Y3   \
	VPSLLQ   $32, Y3, Y3  \
	VPADDQ   Y3, Y, Y

// MIX is SplitMix64's finalizer, as in package engine, with the multipliers' halves in Y12 to Y15.
#define MIX(from, to) \
	VPSRLQ $30, from, Y2 \
	VPXOR  Y2, from, to  \
	TIMES(Y12, Y13, to)  \
	VPSRLQ $27, to, Y2   \
	VPXOR  Y2, to, to    \
	TIMES(Y14, Y15, to)  \
	VPSRLQ $31, to, Y2   \
	VPXOR  Y2, to, to

TEXT ·drawAVX2(SB), NOSPLIT, $0-64
	MOVQ         users+0(FP), SI
	MOVQ         rates_base+16(FP), DI
	MOVQ         stride+40(FP), BX
	VBROADCASTSS top+48(FP), Y8
	STRIDES
	MOVQ         drawGroup_draws+8(SI), CX

fill:
	FILL_BLOCKS
	DECQ    CX
	JNZ     fill

	CONSTANT(FIRST_MULTIPLIER, X12, Y12)
	CONSTANT(SECOND_MULTIPLIER, X14, Y14)
	VPSRLQ       $32, Y12, Y13
	VPSRLQ       $32, Y14, Y15
	CONSTANT(const_evenFades, X10, Y10)
	CONSTANT(const_oddFades, X11, Y11)
	CONSTANT(const_fadeCarries, X6, Y6)
	CONSTANT(GOLDEN_GAMMA, X8, Y8)
	MOVQ         slot+8(FP), DX
	INCQ         DX
	IMULQ        AX, DX
	VMOVQ        DX, X7
	VPBROADCASTQ X7, Y7
	XORQ         BX, BX // the first of the four lanes
	XORQ         R8, R8 // a bit for each lane with a deep fade

four:
	// Y0 becomes the key of each stream's At(slot).
	LEAQ        (BX)(BX*1), AX
	VMOVDQU     drawGroup_streams(SI)(AX*8), Y0
	VPUNPCKLQDQ drawGroup_streams+32(SI)(AX*8), Y0, Y0
	VPERMQ      $0xd8, Y0, Y0
	MIX(Y0, Y0)
	VPADDQ      Y7, Y0, Y0
	MIX(Y0, Y0)

	VMOVDQU drawGroup_deepFades(SI)(BX*8), Y9
	VPSLLQ  $(2*const_fadeBits), Y9, Y2
	VPSLLQ  $(4*const_fadeBits), Y9, Y3
	VPOR    Y2, Y9, Y9
	VPOR    Y3, Y9, Y9
	MOVQ    drawGroup_draws+8(SI), CX
	MOVQ    drawGroup_draws(SI), DI
	VPXOR   Y4, Y4, Y4 // the carries

next:
	VPADDQ  Y8, Y0, Y0
	MIX(Y0, Y1)
	VMOVDQU Y1, (DI)(BX*8)
	VPSRLQ  $const_fadeBits, Y1, Y2
	VPAND   Y10, Y1, Y1
	VPAND   Y11, Y2, Y2
	VPADDQ  Y9, Y1, Y1
	VPADDQ  Y9, Y2, Y2
	VPOR    Y1, Y2, Y2
	VPOR    Y2, Y4, Y4
	ADDQ    $(8*const_lanes), DI
	DECQ    CX
	JNZ     next

	VPAND     Y6, Y4, Y4
	VPXOR     Y2, Y2, Y2
	VPCMPGTQ  Y2, Y4, Y4
	VMOVMSKPD Y4, AX
	SHLXQ     BX, AX, AX
	ORQ       AX, R8
	ADDQ      $4, BX
	CMPQ      BX, drawGroup_users(SI)
	JLT       four

	MOVQ R8, faded+56(FP)
	VZEROUPPER
	RET

// LOOK_UP takes the twelve bits of AX from a bit on.
#define LOOK_UP(bit, out) \
	RORXQ   $bit, AX, DX                \
	ANDL    $(const_fadeLevels-1), DX \
	MOVWLZX (R8)(DX*2), DX              \
	MOVL    (R9)(DX*4), DX              \
	MOVL    DX, out

TEXT ·lookUpDrawsAVX2(SB), NOSPLIT, $0-80
	MOVQ rates_base+0(FP), DI
	MOVQ stride+24(FP), BX
	MOVQ draws_base+32(FP), SI
	MOVQ draws_len+40(FP), CX
	MOVQ lane+56(FP), AX
	MOVQ fades+64(FP), R8
	MOVQ byFade+72(FP), R9
	LEAQ (SI)(AX*8), SI
	STRIDES

next:
	MOVQ (SI), AX
	LOOK_UP(0, (DI))
	LOOK_UP(12, (DI)(BX*1))
	LOOK_UP(24, (DI)(BX*2))
	LOOK_UP(36, (DI)(R10*1))
	LOOK_UP(48, (DI)(BX*4))
	ADDQ R11, DI
	ADDQ $(8*const_lanes), SI
	DECQ CX
	JNZ  next
	RET
