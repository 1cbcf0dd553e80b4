// One saturated LTE cell in ns-3, with a UE at each distance (in metres) given
// as an argument. Prints each UE's SINR in dB and its throughput in bit/s.
#include <cmath>
#include <iostream>
#include <map>

#include "ns3/core-module.h"
#include "ns3/lte-module.h"
#include "ns3/mobility-module.h"

using namespace ns3;

namespace {
constexpr double settle = 0.5, measure = 1.0; // seconds

void NoteSinr(double* out, uint16_t, uint16_t, double, double sinr, uint8_t) { *out = sinr; }

void NoteBits(std::map<uint16_t, double>* bits, DlSchedulingCallbackInfo grant) {
  if (Simulator::Now() >= Seconds(settle)) (*bits)[grant.rnti] += 8.0 * grant.sizeTb1;
}

Ptr<Node> NodeAt(double x) {
  auto node = CreateObject<Node>();
  auto place = CreateObject<ConstantPositionMobilityModel>();
  place->SetPosition(Vector(x, 0, 0));
  node->AggregateObject(place);
  return node;
}
} // namespace

int main(int argc, char** argv) {
  Config::SetDefault("ns3::LteAmc::AmcModel", EnumValue(LteAmc::MiErrorModel));
  Config::SetDefault("ns3::LteEnbPhy::TxPower", DoubleValue(30));
  Config::SetDefault("ns3::LteUePhy::NoiseFigure", DoubleValue(9));
  Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
  auto lte = CreateObject<LteHelper>(); // 25 blocks, Friis, and without an EPC, saturated bearers
  lte->SetSchedulerType("ns3::PfFfMacScheduler");

  NodeContainer phones;
  for (int i = 1; i < argc; i++) phones.Add(NodeAt(std::stod(argv[i])));
  auto cell = DynamicCast<LteEnbNetDevice>(lte->InstallEnbDevice(NodeContainer(NodeAt(0))).Get(0));
  NetDeviceContainer ues = lte->InstallUeDevice(phones);
  lte->Attach(ues, cell);
  lte->ActivateDataRadioBearer(ues, EpsBearer(EpsBearer::NGBR_VIDEO_TCP_DEFAULT));

  std::vector<double> sinr(ues.GetN());
  std::map<uint16_t, double> bits;
  auto ue = [&](uint32_t i) { return DynamicCast<LteUeNetDevice>(ues.Get(i)); };
  for (uint32_t i = 0; i < ues.GetN(); i++) {
    ue(i)->GetPhy()->TraceConnectWithoutContext("ReportCurrentCellRsrpSinr", MakeBoundCallback(NoteSinr, &sinr[i]));
  }
  cell->GetMac()->TraceConnectWithoutContext("DlScheduling", MakeBoundCallback(NoteBits, &bits));

  Simulator::Stop(Seconds(settle + measure));
  Simulator::Run();
  for (uint32_t i = 0; i < ues.GetN(); i++) {
    std::cout << 10 * std::log10(sinr[i]) << ' ' << bits[ue(i)->GetRrc()->GetRnti()] / measure << '\n';
  }
  Simulator::Destroy();
}
