//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// AVX2 forms of the arithmetic in channel.go, with its order of roundings. DI is a
// station's vector, and CX counts base stations down.

#define CONSTANT(name, value) \
	DATA  name<>(SB)/8, value \
	GLOBL name<>(SB), RODATA|NOPTR, $8

CONSTANT(one, $1.0)
CONSTANT(million, $1e6)
CONSTANT(closestSquared, $1225.0)
CONSTANT(lossAtKilometre, $128.1)
CONSTANT(lossPerDecade, $18.8) // of the squared distance
CONSTANT(log10E, $0x3fdbcb7b1526e50e)
CONSTANT(tenthOfLn10, $0x3fcd791c5f888822)
CONSTANT(minusInfinity, $0xfff0000000000000)

#define ABOVE $0x1e

#define NEXT_MAST \
	ADDQ $32, DI \
	DECQ CX      \
	JNZ  next

TEXT ·squareKilometresAVX2(SB), NOSPLIT, $0-64
	MOVQ         v+0(FP), DI
	MOVQ         at+8(FP), AX
	MOVQ         sites_base+16(FP), BX
	MOVQ         around_base+40(FP), SI
	MOVQ         around_len+48(FP), CX
	VMOVUPD      positions_x(AX), Y8
	VMOVUPD      positions_y(AX), Y9
	VBROADCASTSD closestSquared<>(SB), Y10
	VBROADCASTSD million<>(SB), Y11

next:
	MOVL         (SI), AX
	IMULQ        $Point__size, AX
	VBROADCASTSD Point_X(BX)(AX*1), Y0
	VBROADCASTSD Point_Y(BX)(AX*1), Y1
	VSUBPD       Y0, Y8, Y0
	VSUBPD       Y1, Y9, Y1
	VMULPD       Y0, Y0, Y0
	VMULPD       Y1, Y1, Y1
	VADDPD       Y1, Y0, Y0
	VMAXPD       Y0, Y10, Y0
	VDIVPD       Y11, Y0, Y0
	VMOVUPD      Y0, (DI)
	ADDQ         $4, SI
	NEXT_MAST
	VZEROUPPER
	RET

TEXT ·levelsAVX2(SB), NOSPLIT, $0-24
	MOVQ         v+0(FP), DI
	MOVQ         stations+8(FP), CX
	VBROADCASTSD budget+16(FP), Y8
	VBROADCASTSD log10E<>(SB), Y9
	VBROADCASTSD lossPerDecade<>(SB), Y10
	VBROADCASTSD lossAtKilometre<>(SB), Y11

next:
	VMULPD  (DI), Y9, Y0
	VMULPD  Y10, Y0, Y0
	VADDPD  Y11, Y0, Y0
	VSUBPD  Y0, Y8, Y0
	VMOVUPD Y0, (DI)
	NEXT_MAST
	VZEROUPPER
	RET

// Y11 is the highest level so far, and Y12 its cell.
TEXT ·shadeAVX2(SB), NOSPLIT, $0-56
	MOVQ         v+0(FP), DI
	MOVQ         at+8(FP), AX
	MOVQ         drawn_base+16(FP), SI
	MOVQ         drawn_len+24(FP), CX
	MOVQ         strongest+48(FP), BX
	VMOVUPD      positions_cos(AX), Y8
	VMOVUPD      positions_sin(AX), Y9
	VBROADCASTSD spread+40(FP), Y10
	VBROADCASTSD minusInfinity<>(SB), Y11
	VPMOVZXDQ    (BX), Y12

next:
	VBROADCASTSD variates_before(SI), Y0
	VBROADCASTSD variates_after(SI), Y1
	VBROADCASTSD variates_cell(SI), Y2
	VMULPD       Y8, Y0, Y0
	VMULPD       Y9, Y1, Y1
	VADDPD       Y1, Y0, Y0
	VMULPD       Y10, Y0, Y0
	VADDPD       (DI), Y0, Y0
	VMOVUPD      Y0, (DI)
	VCMPPD       ABOVE, Y11, Y0, Y1
	VMAXPD       Y11, Y0, Y11
	VBLENDVPD    Y1, Y2, Y12, Y12
	ADDQ         $variates__size, SI
	NEXT_MAST
	VEXTRACTF128 $1, Y12, X0
	VSHUFPS      $0x88, X0, X12, X0 // the low half of each
	VMOVUPS      X0, (BX)
	VZEROUPPER
	RET

TEXT ·exponentsAVX2(SB), NOSPLIT, $0-16
	MOVQ         v+0(FP), DI
	MOVQ         stations+8(FP), CX
	VBROADCASTSD tenthOfLn10<>(SB), Y8

next:
	VMULPD  (DI), Y8, Y0
	VMOVUPD Y0, (DI)
	NEXT_MAST
	VZEROUPPER
	RET

TEXT ·noiseAVX2(SB), NOSPLIT, $0-40
	MOVQ         v+8(FP), DI
	MOVQ         stations+16(FP), CX
	MOVQ         serving+24(FP), AX
	VBROADCASTSD share+32(FP), Y8
	VBROADCASTSD one<>(SB), Y9
	SHLQ         $5, AX
	VXORPD       Y0, Y0, Y0
	VMOVUPD      Y0, (DI)(AX*1) // so that it adds nothing

next:
	VMULPD  (DI), Y8, Y0
	VADDPD  Y0, Y9, Y9
	NEXT_MAST
	MOVQ    noise+0(FP), AX
	VMOVUPD Y9, (AX)
	VZEROUPPER
	RET
