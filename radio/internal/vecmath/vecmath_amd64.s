//go:build !purego

#include "textflag.h"

// The formulas, their constants and the order of their roundings are those of
// package math on amd64: FreeBSD's for the logarithm, and Shibata's for the exponential.
//
// A step is a macro for the vector at a byte offset from SI, which has three registers
// of its own. Y12 to Y14 hold nothing between steps. AX counts the numbers that are done.

#define CONSTANT(name, value) \
	DATA  name<>+0(SB)/8, value  \
	DATA  name<>+8(SB)/8, value  \
	DATA  name<>+16(SB)/8, value \
	DATA  name<>+24(SB)/8, value \
	GLOBL name<>(SB), RODATA|NOPTR, $32

#define AT_LEAST $0x1d
#define AT_MOST $0x12

#define ONE_VECTOR(step) step(0, Y0, Y1, Y2)

#define FOUR_VECTORS(step) \
	step(0, Y0, Y1, Y2)  \
	step(32, Y3, Y4, Y5) \
	step(64, Y6, Y7, Y8) \
	step(96, Y9, Y10, Y11)

// REPEAT applies a function to so many numbers at a time, while there are as many
// left and all pass a check, which clears the lanes of Y15 that do not.
#define REPEAT(numbers, each, check, function, again, stop) \
again:                           \
	LEAQ      numbers(AX), DX    \
	CMPQ      DX, CX             \
	JGT       stop               \
	VPCMPEQQ  Y15, Y15, Y15      \
	each(check)                  \
	VMOVMSKPD Y15, BX            \
	CMPL      BX, $15            \
	JNE       stop               \
	function(each)               \
	ADDQ      $(8*numbers), SI   \
	MOVQ      DX, AX             \
	JMP       again              \
stop:

CONSTANT(half, $0.5)
CONSTANT(one, $1.0)
CONSTANT(two, $2.0)

CONSTANT(leastNormal, $0x0010000000000000)
CONSTANT(mostFinite, $0x7fefffffffffffff)
CONSTANT(fractionBits, $0x000fffffffffffff)
CONSTANT(leastMantissa, $0x3fe6a09e667f3bce) // the next number above √½
CONSTANT(carry, $0x00095f619980c432)         // the bits of 1, less those of leastMantissa
CONSTANT(twoTo52, $0x4330000000000000)
CONSTANT(twoTo52AndBias, $0x43300000000003ff)
CONSTANT(ln2Head, $0x3fe62e42fee00000)
CONSTANT(ln2Tail, $0x3dea39ef35793c76)
CONSTANT(l1, $0x3fe5555555555593)
CONSTANT(l2, $0x3fd999999997fa04)
CONSTANT(l3, $0x3fd2492494229359)
CONSTANT(l4, $0x3fcc71c51d8e78af)
CONSTANT(l5, $0x3fc7466496cb03de)
CONSTANT(l6, $0x3fc39a09d078c69f)
CONSTANT(l7, $0x3fc2f112df3e5244)

#define LOG_CHECK(at, X, B, C) \
	VMOVUPD at(SI), X                           \
	VCMPPD  AT_LEAST, leastNormal<>(SB), X, Y12 \
	VCMPPD  AT_MOST, mostFinite<>(SB), X, Y13   \
	VANDPD  Y12, Y13, Y12                       \
	VANDPD  Y12, Y15, Y15

// x = 2^k·(1 + f), with 1 + f between √½ and √2, and s = f/(2 + f). k + 1023 waits in x's place.
#define LOG_REDUCE(at, F, S, C) \
	VPADDQ  carry<>(SB), F, F         \
	VPSRLQ  $52, F, Y12               \
	VMOVDQU Y12, at(SI)               \
	VPAND   fractionBits<>(SB), F, F  \
	VPADDQ  leastMantissa<>(SB), F, F \
	VSUBPD  one<>(SB), F, F           \
	VADDPD  two<>(SB), F, S           \
	VDIVPD  S, F, S

#define LOG_SQUARE(at, F, S, R) VMULPD S, S, R

// r = s²·(l1 + l3·s⁴ + l5·s⁸ + l7·s¹²) + s⁴·(l2 + l4·s⁴ + l6·s⁸), from s² in R.
#define LOG_SERIES(at, F, S, R) \
	VMULPD R, R, Y12          \
	VMULPD l7<>(SB), Y12, Y13 \
	VMULPD l6<>(SB), Y12, Y14 \
	VADDPD l5<>(SB), Y13, Y13 \
	VADDPD l4<>(SB), Y14, Y14 \
	VMULPD Y12, Y13, Y13      \
	VMULPD Y12, Y14, Y14      \
	VADDPD l3<>(SB), Y13, Y13 \
	VADDPD l2<>(SB), Y14, Y14 \
	VMULPD Y12, Y13, Y13      \
	VMULPD Y12, Y14, Y14      \
	VADDPD l1<>(SB), Y13, Y13 \
	VMULPD Y13, R, R          \
	VADDPD Y14, R, R

// log x = k·ln2Head − ((f²/2 − (s·(f²/2 + r) + k·ln2Tail)) − f)
#define LOG_FINISH(at, F, S, R) \
	VMOVDQU at(SI), Y12                    \
	VPOR    twoTo52<>(SB), Y12, Y12        \
	VSUBPD  twoTo52AndBias<>(SB), Y12, Y12 \
	VMULPD  half<>(SB), F, Y13             \
	VMULPD  F, Y13, Y13                    \
	VMULPD  ln2Tail<>(SB), Y12, Y14        \
	VMULPD  ln2Head<>(SB), Y12, Y12        \
	VADDPD  Y13, R, R                      \
	VMULPD  S, R, R                        \
	VADDPD  Y14, R, R                      \
	VSUBPD  R, Y13, R                      \
	VSUBPD  F, R, R                        \
	VSUBPD  R, Y12, R                      \
	VMOVUPD R, at(SI)

#define LOG(each) \
	each(LOG_REDUCE) \
	each(LOG_SQUARE) \
	each(LOG_SERIES) \
	each(LOG_FINISH)

TEXT ·logAVX2(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	XORL AX, AX
	REPEAT(16, FOUR_VECTORS, LOG_CHECK, LOG, blocks, blocksDone)
	REPEAT(4, ONE_VECTOR, LOG_CHECK, LOG, vectors, vectorsDone)
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET

CONSTANT(magnitudeBits, $0x7fffffffffffffff)
CONSTANT(mostExponent, $700.0)       // whose exponential, and its reciprocal, are normal numbers
CONSTANT(rounder, $0x4338000000000000) // 1.5·2⁵²: a sum with it has a whole number in its last bits
CONSTANT(log2E, $1.4426950408889634)
CONSTANT(ln2Upper, $0.69314718055966295651160180568695068359375)
CONSTANT(ln2Lower, $2.8235290563031577122588448175e-13)
CONSTANT(sixteenth, $0.0625)
CONSTANT(over3Factorial, $1.6666666666666666667e-1)
CONSTANT(over4Factorial, $4.1666666666666666667e-2)
CONSTANT(over5Factorial, $8.3333333333333333333e-3)
CONSTANT(over6Factorial, $1.3888888888888888889e-3)
CONSTANT(over7Factorial, $1.9841269841269841270e-4)
CONSTANT(over8Factorial, $2.4801587301587301587e-5)

#define EXP_CHECK(at, X, K, P) \
	VMOVUPD at(SI), X                             \
	VANDPD  magnitudeBits<>(SB), X, Y12           \
	VCMPPD  AT_MOST, mostExponent<>(SB), Y12, Y12 \
	VANDPD  Y12, Y15, Y15

// k is the whole number nearest to x/ln 2. It is left in P, and in K at the place of an exponent.
#define EXP_ROUND(at, X, K, P) \
	VMULPD log2E<>(SB), X, K   \
	VADDPD rounder<>(SB), K, K \
	VSUBPD rounder<>(SB), K, P \
	VPSLLQ $52, K, K

// x becomes (x − k·ln 2)/16.
#define EXP_REDUCE(at, X, K, P) \
	VFNMADD231PD ln2Upper<>(SB), P, X \
	VFNMADD231PD ln2Lower<>(SB), P, X \
	VMULPD       sixteenth<>(SB), X, X

// These three make x into eˣ − 1, by Taylor's series.
#define EXP_HIGH_TERMS(at, X, K, P) \
	VMOVUPD     over8Factorial<>(SB), P    \
	VFMADD213PD over7Factorial<>(SB), X, P \
	VFMADD213PD over6Factorial<>(SB), X, P

#define EXP_MIDDLE_TERMS(at, X, K, P) \
	VFMADD213PD over5Factorial<>(SB), X, P \
	VFMADD213PD over4Factorial<>(SB), X, P \
	VFMADD213PD over3Factorial<>(SB), X, P

#define EXP_LOW_TERMS(at, X, K, P) \
	VFMADD213PD half<>(SB), X, P \
	VFMADD213PD one<>(SB), X, P  \
	VMULPD      P, X, X

// This squares the exponential: y² − 1 = (y − 1)·(y − 1 + 2).
#define EXP_SQUARE(at, X, K, P) \
	VADDPD two<>(SB), X, P \
	VMULPD P, X, X

// The fourth squaring adds the 1 back. Then comes the factor 2^k.
#define EXP_FINISH(at, X, K, P) \
	VADDPD      two<>(SB), X, P \
	VFMADD213PD one<>(SB), P, X \
	VPADDQ      K, X, X         \
	VMOVUPD     X, at(SI)

#define EXP(each) \
	each(EXP_ROUND)        \
	each(EXP_REDUCE)       \
	each(EXP_HIGH_TERMS)   \
	each(EXP_MIDDLE_TERMS) \
	each(EXP_LOW_TERMS)    \
	each(EXP_SQUARE)       \
	each(EXP_SQUARE)       \
	each(EXP_SQUARE)       \
	each(EXP_FINISH)

TEXT ·expAVX2(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	XORL AX, AX
	REPEAT(16, FOUR_VECTORS, EXP_CHECK, EXP, blocks, blocksDone)
	REPEAT(4, ONE_VECTOR, EXP_CHECK, EXP, vectors, vectorsDone)
	MOVQ AX, done+24(FP)
	VZEROUPPER
	RET
