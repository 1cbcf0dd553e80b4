// Measures ns-3, as a peer for emu's radio. Distances are in metres.
//
//   cell SCHEDULER SECONDS TRACE DISTANCE...
//       One saturated LTE cell of 25 blocks, with a UE at each distance. Prints each
//       UE's SINR in dB and the bit/s that it decodes. SCHEDULER is Pf or Rr. TRACE
//       is a file of 10,000 fades a block, in dB and 1 ms apart, or - for none.
//   steps
//       Prints the SINR in dB from which each CQI is reported.
//   loss SCENARIO HERTZ MAST_HEIGHT DISTANCE...
//       Prints TR 38.901's loss in dB with and without a line of sight, at 1.5 m.
//       SCENARIO is Uma, UmiStreetCanyon or Rma.
#include <cmath>
#include <iostream>
#include <string>
#include <vector>

#include "ns3/core-module.h"
#include "ns3/lte-module.h"
#include "ns3/mobility-module.h"
#include "ns3/three-gpp-propagation-loss-model.h"

using namespace ns3;

namespace {
using Args = std::vector<std::string>;

constexpr double settle = 0.5; // seconds

void NoteSinr(double* out, uint16_t, uint16_t, double, double sinr, uint8_t) { *out = sinr; }

void NoteBits(double* bits, PhyReceptionStatParameters block) {
  if (Simulator::Now() >= Seconds(settle) && block.m_correctness) *bits += 8.0 * block.m_size;
}

Ptr<Node> NodeAt(double x, double height = 0) {
  auto node = CreateObject<Node>();
  auto place = CreateObject<ConstantPositionMobilityModel>();
  place->SetPosition(Vector(x, 0, height));
  node->AggregateObject(place);
  return node;
}

void Cell(const Args& args) {
  Config::SetDefault("ns3::LteAmc::AmcModel", EnumValue(LteAmc::MiErrorModel));
  Config::SetDefault("ns3::LteEnbPhy::TxPower", DoubleValue(30));
  Config::SetDefault("ns3::LteUePhy::NoiseFigure", DoubleValue(9));
  Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
  auto lte = CreateObject<LteHelper>(); // 25 blocks, Friis, and without an EPC, saturated bearers
  lte->SetSchedulerType("ns3::" + args[0] + "FfMacScheduler");
  double measure = std::stod(args[1]);
  if (args[2] != "-") {
    lte->SetFadingModel("ns3::TraceFadingLossModel");
    lte->SetFadingModelAttribute("TraceFilename", StringValue(args[2]));
    lte->SetFadingModelAttribute("RbNum", UintegerValue(25));
  }

  NodeContainer phones;
  for (size_t i = 3; i < args.size(); i++) phones.Add(NodeAt(std::stod(args[i])));
  auto cell = lte->InstallEnbDevice(NodeContainer(NodeAt(0))).Get(0);
  NetDeviceContainer ues = lte->InstallUeDevice(phones);
  lte->Attach(ues, cell);
  lte->ActivateDataRadioBearer(ues, EpsBearer(EpsBearer::NGBR_VIDEO_TCP_DEFAULT));

  std::vector<double> sinr(ues.GetN()), bits(ues.GetN());
  for (uint32_t i = 0; i < ues.GetN(); i++) {
    auto phy = DynamicCast<LteUeNetDevice>(ues.Get(i))->GetPhy();
    phy->TraceConnectWithoutContext("ReportCurrentCellRsrpSinr", MakeBoundCallback(NoteSinr, &sinr[i]));
    phy->GetDlSpectrumPhy()->TraceConnectWithoutContext("DlPhyReception", MakeBoundCallback(NoteBits, &bits[i]));
  }
  Simulator::Stop(Seconds(settle + measure));
  Simulator::Run();
  for (uint32_t i = 0; i < ues.GetN(); i++) std::cout << 10 * std::log10(sinr[i]) << ' ' << bits[i] / measure << '\n';
  Simulator::Destroy();
}

void Steps() {
  auto amc = CreateObjectWithAttributes<LteAmc>("AmcModel", EnumValue(LteAmc::MiErrorModel));
  SpectrumValue sinr(LteSpectrumValueHelper::GetSpectrumModel(100, 25));
  int last = 0;
  for (int hundredths = -1000; hundredths < 3000; hundredths++) {
    sinr = std::pow(10, hundredths / 1000.0);
    int cqi = amc->CreateCqiFeedbacks(sinr, 2)[0];
    if (cqi != last) std::cout << cqi << ' ' << hundredths / 100.0 << '\n';
    last = cqi;
  }
}

void Loss(const Args& args) {
  ObjectFactory factory("ns3::ThreeGpp" + args[0] + "PropagationLossModel");
  factory.Set("Frequency", DoubleValue(std::stod(args[1])), "ShadowingEnabled", BooleanValue(false));
  auto clear = factory.Create<ThreeGppPropagationLossModel>();
  auto blocked = factory.Create<ThreeGppPropagationLossModel>();
  clear->SetChannelConditionModel(CreateObject<AlwaysLosChannelConditionModel>());
  blocked->SetChannelConditionModel(CreateObject<NeverLosChannelConditionModel>());
  auto mast = NodeAt(0, std::stod(args[2]))->GetObject<MobilityModel>();
  for (size_t i = 3; i < args.size(); i++) {
    auto phone = NodeAt(std::stod(args[i]), 1.5)->GetObject<MobilityModel>();
    std::cout << -clear->CalcRxPower(0, mast, phone) << ' ' << -blocked->CalcRxPower(0, mast, phone) << '\n';
  }
}
} // namespace

int main(int argc, char** argv) {
  std::string mode = argc > 1 ? argv[1] : "";
  if (mode == "cell" && argc > 5) {
    Cell(Args(argv + 2, argv + argc));
  } else if (mode == "steps") {
    Steps();
  } else if (mode == "loss" && argc > 5) {
    Loss(Args(argv + 2, argv + argc));
  } else {
    std::cerr << "the opening comment of ns3_cell.cc lists the arguments\n";
    return 2;
  }
}
