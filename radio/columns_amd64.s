//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// AVX2 forms of the loops in columns.go. SI is a group, CX counts groups down, and
// a macro takes the four rows at a byte offset in each of its columns.
//
// A minimum or maximum with a NaN is its first operand, as written here, and a
// comparison with one is false. That leaves out the unused rows.

#define ONE $0x3ff0000000000000
#define MILLIONTH $0x3eb0c6f7a0b5ed8d
#define INFINITY $0x7ff0000000000000
#define INFINITY32 $0x7f8000007f800000
#define AT_LEAST $0x1d
#define BELOW $0x11

#define FILL(value, X, Y) \
	MOVQ         value, AX \
	VMOVQ        AX, X     \
	VPBROADCASTQ X, Y

// FOLD leaves in each of Y's eight lanes what an operation makes of them all.
#define FOLD(op, Y) \
	VPERM2I128 $1, Y, Y, Y14 \
	op         Y14, Y, Y     \
	VPSHUFD    $0x4e, Y, Y14 \
	op         Y14, Y, Y     \
	VPSHUFD    $0xb1, Y, Y14 \
	op         Y14, Y, Y

#define DELIVER(at) \
	VMOVUPD (group_granted+at)(SI), Y0      \
	VMOVUPD (group_average+at)(SI), Y1      \
	VSUBPD  Y1, Y0, Y2                      \
	VMULPD  Y9, Y2, Y2                      \
	VADDPD  Y2, Y1, Y1                      \
	VMOVUPD Y1, (group_average+at)(SI)      \
	VMULPD  Y8, Y0, Y0                      \
	VADDPD  (group_sent+at)(SI), Y0, Y0     \
	VMINPD  (group_total+at)(SI), Y0, Y0     \
	VMOVUPD Y0, (group_sent+at)(SI)

TEXT ·deliverWide(SB), NOSPLIT, $0-40
	MOVQ         groups_base+0(FP), SI
	MOVQ         groups_len+8(FP), CX
	VBROADCASTSD seconds+24(FP), Y8
	VBROADCASTSD weight+32(FP), Y9

next:
	DELIVER(0)
	DELIVER(32)
	ADDQ $group__size, SI
	DECQ CX
	JNZ  next
	VZEROUPPER
	RET

// WEIGH leaves four keys in X.
#define WEIGH(at, X) \
	VCVTPD2PSY (group_rate+at)(SI), X          \
	VCVTPS2PD  X, Y2                           \
	VMULPD     Y9, Y2, Y2                      \
	VMULPD     (group_average+at)(SI), Y8, Y3  \
	VADDPD     Y2, Y3, Y3                      \
	VADDPD     Y11, Y3, Y3                     \
	VDIVPD     Y3, Y10, Y3                     \
	VCVTPD2PSY Y3, X3                          \
	VMULPS     X3, X, X

TEXT ·weighWide(SB), NOSPLIT, $0-48
	MOVQ         groups_base+0(FP), SI
	MOVQ         groups_len+8(FP), CX
	MOVQ         a+24(FP), DX
	MOVQ         allocation_keys(DX), DI
	VBROADCASTSD past+32(FP), Y8
	VBROADCASTSD allocation_each(DX), Y9
	FILL(ONE, X10, Y10)
	FILL(MILLIONTH, X11, Y11)
	FILL(INFINITY32, X6, Y6)     // least
	VPXOR        Y7, Y7, Y7      // most

next:
	WEIGH(0, X0)
	WEIGH(32, X1)
	VINSERTF128 $1, X1, Y0, Y0
	VMOVUPS     Y0, (DI)
	VMINPS      Y6, Y0, Y6
	VMAXPS      Y7, Y0, Y7
	ADDQ        $32, DI
	ADDQ        $group__size, SI
	DECQ        CX
	JNZ         next

	FOLD(VMINPS, Y6)
	FOLD(VMAXPS, Y7)
	VMOVD X6, AX
	MOVL  AX, least+40(FP)
	VMOVD X7, AX
	MOVL  AX, most+44(FP)
	VZEROUPPER
	RET

#define GRANT(at, keys) \
	VMOVDQU   keys(BX), X0                \
	VPCMPGTD  X11, X0, X0                 \
	VPMOVSXDQ X0, Y0                      \
	VBLENDVPD Y0, Y9, Y8, Y0              \
	VMULPD    (group_rate+at)(SI), Y0, Y0 \
	VMOVUPD   Y0, (group_granted+at)(SI)  \
	VDIVPD    Y0, Y10, Y0                 \
	VMOVUPD   (group_total+at)(SI), Y1     \
	VSUBPD    (group_sent+at)(SI), Y1, Y1 \
	VMULPD    Y0, Y1, Y1                  \
	VMOVUPD   Y1, at(DI)                  \
	VMINPD    Y7, Y1, Y7

// Four tallies, each with 1 in its lower half and a row in its upper half.
DATA tallies<>+0(SB)/8, $0x000000001
DATA tallies<>+8(SB)/8, $0x100000001
DATA tallies<>+16(SB)/8, $0x200000001
DATA tallies<>+24(SB)/8, $0x300000001
GLOBL tallies<>(SB), RODATA|NOPTR, $32

TEXT ·grantWide(SB), NOSPLIT, $0-48
	MOVQ         groups_base+0(FP), SI
	MOVQ         groups_len+8(FP), CX
	MOVQ         a+24(FP), DX
	MOVQ         allocation_keys(DX), BX
	MOVQ         allocation_ends(DX), DI
	VBROADCASTSD allocation_each(DX), Y8
	VBROADCASTSD allocation_piece(DX), Y9
	VADDPD       Y8, Y9, Y9         // with one more
	VPBROADCASTD allocation_threshold(DX), X11
	FILL(ONE, X10, Y10)
	FILL(INFINITY, X7, Y7)          // the first end

next:
	GRANT(0, 0)
	GRANT(32, 16)
	ADDQ $32, BX
	ADDQ $64, DI
	ADDQ $group__size, SI
	DECQ CX
	JNZ  next

	VPERM2F128   $1, Y7, Y7, Y0
	VMINPD       Y0, Y7, Y7
	VPSHUFD      $0x4e, Y7, Y0
	VMINPD       Y0, Y7, Y7
	VBROADCASTSD within+32(FP), Y0
	VADDPD       Y0, Y7, Y7
	MOVQ         allocation_ends(DX), SI
	VMOVDQU      tallies<>(SB), Y8
	FILL($0x400000000, X9, Y9)
	VPXOR        Y6, Y6, Y6

tally:
	VCMPPD AT_LEAST, (SI), Y7, Y0
	VPAND  Y8, Y0, Y0
	VPADDD Y0, Y6, Y6
	VPADDD Y9, Y8, Y8
	ADDQ   $32, SI
	CMPQ   SI, DI
	JNE    tally

	VEXTRACTI128 $1, Y6, X0
	VPADDD       X0, X6, X6
	VPSHUFD      $0x4e, X6, X0
	VPADDD       X0, X6, X6
	VMOVQ        X6, AX
	MOVL         AX, near+40(FP)
	SHRQ         $32, AX
	MOVL         AX, rows+44(FP)
	VZEROUPPER
	RET

// Every lane holds the same low, high and above, so no step waits for a branch.
TEXT ·bisectWide(SB), NOSPLIT, $0-24
	MOVQ         a+0(FP), DX
	MOVQ         allocation_keys(DX), SI
	MOVQ         (allocation_keys+8)(DX), CX
	MOVL         low+8(FP), AX
	VMOVD        AX, X8
	VPBROADCASTD X8, Y8
	MOVL         high+12(FP), AX
	VMOVD        AX, X9
	VPBROADCASTD X9, Y9
	VPBROADCASTD allocation_extras(DX), Y10
	VPXOR        Y11, Y11, Y11         // above
	FILL($0x100000001, X12, Y12)

step:
	VPSUBD   Y8, Y9, Y0
	VPCMPGTD Y12, Y0, Y1
	VPCMPEQD Y10, Y11, Y2
	VPTEST   Y1, Y2
	JCS      done
	VPSRLD   $1, Y0, Y0
	VPADDD   Y8, Y0, Y0 // the middle
	VPXOR    Y7, Y7, Y7
	XORQ     AX, AX

count:
	VCMPPS BELOW, (SI)(AX*4), Y0, Y1
	VPSUBD Y1, Y7, Y7
	ADDQ   $8, AX
	CMPQ   AX, CX
	JLT    count

	FOLD(VPADDD, Y7)
	VPCMPGTD  Y10, Y7, Y1
	VPBLENDVB Y1, Y0, Y8, Y8
	VPBLENDVB Y1, Y9, Y0, Y9
	VPBLENDVB Y1, Y11, Y7, Y11
	JMP       step

done:
	VMOVD X9, AX
	MOVL  AX, threshold+16(FP)
	VMOVD X11, AX
	MOVL  AX, above+20(FP)
	VZEROUPPER
	RET
