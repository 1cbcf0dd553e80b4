// Ten saturated LTE cells in a line with ten UEs each, in ns-3. Takes a fading
// trace of 25 blocks by 1,000 ms, or nothing for no fading. Prints the simulated
// seconds that it covers in a second, and the bit/s that a cell schedules.
#include <chrono>
#include <iostream>

#include "ns3/core-module.h"
#include "ns3/lte-module.h"
#include "ns3/mobility-module.h"

using namespace ns3;

namespace {
constexpr int cells = 10, clientsInACell = 10;
constexpr double settle = 0.2, measure = 0.5; // seconds; only the second part is timed

void NoteBits(double* bits, DlSchedulingCallbackInfo grant) { *bits += 8.0 * grant.sizeTb1; }

NodeContainer NodeAt(double x, double y) {
  auto node = CreateObject<Node>();
  auto place = CreateObject<ConstantPositionMobilityModel>();
  place->SetPosition(Vector(x, y, 0));
  node->AggregateObject(place);
  return NodeContainer(node);
}
} // namespace

int main(int argc, char** argv) {
  Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
  auto lte = CreateObject<LteHelper>(); // 25 blocks, and without an EPC, saturated bearers
  lte->SetSchedulerType("ns3::PfFfMacScheduler");
  if (argc > 1) {
    lte->SetFadingModel("ns3::TraceFadingLossModel");
    lte->SetFadingModelAttribute("TraceFilename", StringValue(argv[1]));
    lte->SetFadingModelAttribute("TraceLength", TimeValue(Seconds(1)));
    lte->SetFadingModelAttribute("SamplesNum", UintegerValue(1000));
    lte->SetFadingModelAttribute("WindowSize", TimeValue(Seconds(0.5)));
    lte->SetFadingModelAttribute("RbNum", UintegerValue(25));
  }

  double bits = 0;
  for (int c = 0; c < cells; c++) {
    auto cell = DynamicCast<LteEnbNetDevice>(lte->InstallEnbDevice(NodeAt(500 * c, 0)).Get(0));
    cell->GetMac()->TraceConnectWithoutContext("DlScheduling", MakeBoundCallback(NoteBits, &bits));
    for (int i = 0; i < clientsInACell; i++) {
      NetDeviceContainer ue = lte->InstallUeDevice(NodeAt(500 * c, 40 + 15 * i));
      lte->Attach(ue, cell);
      lte->ActivateDataRadioBearer(ue, EpsBearer(EpsBearer::NGBR_VIDEO_TCP_DEFAULT));
    }
  }

  Simulator::Stop(Seconds(settle));
  Simulator::Run();
  bits = 0;
  auto start = std::chrono::steady_clock::now();
  Simulator::Stop(Seconds(measure));
  Simulator::Run();
  std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  std::cout << measure / took.count() << ' ' << bits / measure / cells << '\n';
  Simulator::Destroy();
}
