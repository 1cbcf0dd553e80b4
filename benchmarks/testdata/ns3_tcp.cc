// Downloads over TCP CUBIC in ns-3. Standard input holds cases, each a network and then its clients:
//
//   link   RATE ROUND_TRIP QUEUE                         one link
//   fading RATE ROUND_TRIP QUEUE SECONDS RATE...         one link, with a rate for each second
//   series RATE ROUND_TRIP QUEUE RATE ROUND_TRIP QUEUE   an access link, a cut-through proxy, and a backhaul
//   cell   ROUND_TRIP QUEUE                              an LTE cell behind a fast wire, with a queue for each client
//   CLIENTS, and for each: DISTANCE DOWNLOADS, and for each of those: PAUSE BYTES
//
// Units are bit/s, seconds, packets and metres. For each client it prints a line: the time
// of its handshake, its SINR in dB, the mean round trip that its server saw, and the time from
// each request to its last byte.
#include <cmath>
#include <deque>
#include <iostream>
#include <map>
#include <vector>

#include "ns3/config.h"
#include "ns3/constant-position-mobility-model.h"
#include "ns3/core-module.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/ipv4-static-routing-helper.h"
#include "ns3/lte-amc.h"
#include "ns3/lte-helper.h"
#include "ns3/lte-ue-net-device.h"
#include "ns3/lte-ue-phy.h"
#include "ns3/point-to-point-epc-helper.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/point-to-point-net-device.h"
#include "ns3/sequence-number.h"
#include "ns3/tcp-socket-factory.h"
#include "ns3/traffic-control-helper.h"

using namespace ns3;

namespace {
constexpr uint16_t port = 80;
constexpr double settle = 0.5;  // seconds for a UE to attach

Ptr<Socket> NewSocket(Ptr<Node> node) { return Socket::CreateSocket(node, TcpSocketFactory::GetTypeId()); }

void Listen(Ptr<Node> node, Callback<void, Ptr<Socket>, const Address&> accept) {
  auto socket = NewSocket(node);
  socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), port));
  socket->Listen();
  socket->SetAcceptCallback(MakeNullCallback<bool, Ptr<Socket>, const Address&>(), accept);
}

// A request is the size of its answer.
void Answer(Ptr<Socket> socket) {
  uint32_t bytes = 0;
  while (socket->Recv(reinterpret_cast<uint8_t*>(&bytes), sizeof bytes, 0) > 0) socket->Send(Create<Packet>(bytes));
}

// RoundTrips averages a server's estimate over the acknowledgements.
struct RoundTrips {
  double latest = 0, sum = 0, count = 0;
  void Estimate(Time, Time now) { latest = now.GetSeconds(); }
  void Acknowledge(SequenceNumber32 from, SequenceNumber32 to) { sum += latest * (to - from), count += to - from; }
};
std::map<Ipv4Address, RoundTrips> roundTrips;

void Serve(Ptr<Socket> socket, const Address& from) {
  auto seen = &(roundTrips[InetSocketAddress::ConvertFrom(from).GetIpv4()] = {});
  socket->TraceConnectWithoutContext("RTT", MakeCallback(&RoundTrips::Estimate, seen));
  socket->TraceConnectWithoutContext("HighestRxAck", MakeCallback(&RoundTrips::Acknowledge, seen));
  socket->SetRecvCallback(MakeCallback(Answer));
}

// A Proxy copies both ways, and connects to the origin at the first request.
struct Proxy {
  Ipv4Address origin;
  Ptr<Socket> down, up;

  void Accept(Ptr<Socket> socket, const Address&) {
    down = socket;
    down->SetRecvCallback(MakeCallback(&Proxy::Copy, this));
  }
  void Copy(Ptr<Socket> from) {
    if (!up) {
      up = NewSocket(down->GetNode());
      up->SetRecvCallback(MakeCallback(&Proxy::Copy, this));
      up->Connect(InetSocketAddress(origin, port));
    }
    while (from->GetRxAvailable() > 0) (from == up ? down : up)->Send(from->Recv());
  }
};

struct Client {
  double distance = 0, sinr = 1, handshake = 0;
  std::deque<std::pair<double, uint32_t>> downloads;
  std::vector<double> times;
  Ptr<Node> node;
  Ipv4Address server;
  int* running = nullptr;
  Ptr<Socket> socket;
  Time asked;
  uint32_t left = 0;

  void Wait() { Simulator::Schedule(Seconds(downloads.front().first), &Client::Request, this); }
  void Request() {
    asked = Simulator::Now();
    left = downloads.front().second;
    if (socket) return Send();
    socket = NewSocket(node);
    socket->SetConnectCallback(MakeCallback(&Client::Connected, this), MakeNullCallback<void, Ptr<Socket>>());
    socket->SetRecvCallback(MakeCallback(&Client::Receive, this));
    socket->Connect(InetSocketAddress(server, port));
  }
  void Connected(Ptr<Socket>) {
    handshake = (Simulator::Now() - asked).GetSeconds();
    Send();
  }
  void Send() { socket->Send(reinterpret_cast<uint8_t*>(&left), sizeof left, 0); }
  void Receive(Ptr<Socket>) {
    if (socket->GetRxAvailable() == 0) return;
    while (socket->GetRxAvailable() > 0) left -= socket->Recv()->GetSize();
    if (left > 0) return;
    times.push_back((Simulator::Now() - asked).GetSeconds());
    downloads.pop_front();
    if (!downloads.empty()) return Wait();
    if (--*running == 0) Simulator::Stop();
  }
  void NoteSinr(uint16_t, uint16_t, double, double ratio, uint8_t) { sinr = ratio; }
};

struct Wire {
  double rate = 1e9, roundTrip = 0;
  int queue = 10000;
  std::vector<double> fades;

  static DataRate Framed(double rate) { return DataRate(rate * 1502 / 1500); }

  // Join returns the address of b. The rate counts IP bytes, and the queue drops from its tail.
  Ipv4Address Join(Ptr<Node> a, Ptr<Node> b, const char* network) const {
    PointToPointHelper wire;
    wire.SetDeviceAttribute("DataRate", DataRateValue(Framed(rate)));
    wire.SetChannelAttribute("Delay", TimeValue(Seconds(roundTrip / 2)));
    wire.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize(PACKETS, queue)));
    auto devices = wire.Install(a, b);
    auto addresses = Ipv4AddressHelper(network, "255.255.255.0").Assign(devices);
    TrafficControlHelper().Uninstall(devices);
    auto sender = DynamicCast<PointToPointNetDevice>(devices.Get(1));
    for (size_t i = 0; i < fades.size(); i++) {
      Simulator::Schedule(Seconds(settle + i), &PointToPointNetDevice::SetDataRate, sender, Framed(fades[i]));
    }
    return addresses.GetAddress(1);
  }
};

std::istream& operator>>(std::istream& in, Wire& w) { return in >> w.rate >> w.roundTrip >> w.queue; }

Ptr<Node> NodeAt(double x) {
  auto node = CreateObject<Node>();
  auto place = CreateObject<ConstantPositionMobilityModel>();
  place->SetPosition(Vector(x, 0, 0));
  node->AggregateObject(place);
  return node;
}

Ptr<Node> Host(double x = 0) {
  auto node = NodeAt(x);
  InternetStackHelper().Install(node);
  return node;
}

Ptr<Ipv4StaticRouting> Routes(Ptr<Node> node) {
  return Ipv4StaticRoutingHelper().GetStaticRouting(node->GetObject<Ipv4>());
}

Ptr<LteHelper> BuildCell(Ptr<Node> origin, const Wire& wire, std::vector<Client>& clients) {
  Config::SetDefault("ns3::LteRlcUm::MaxTxBufferSize", UintegerValue(wire.queue * 1502));
  auto lte = CreateObject<LteHelper>();  // 25 blocks, Friis
  auto core = CreateObject<PointToPointEpcHelper>();
  lte->SetEpcHelper(core);
  lte->SetSchedulerType("ns3::PfFfMacScheduler");
  auto server = Wire{1e9, wire.roundTrip}.Join(core->GetPgwNode(), origin, "1.0.0.0");
  Routes(origin)->AddNetworkRouteTo("7.0.0.0", "255.0.0.0", 1);
  auto mast = lte->InstallEnbDevice(NodeContainer(NodeAt(0))).Get(0);
  for (auto& client : clients) {
    client.node = Host(client.distance);
    client.server = server;
    auto devices = lte->InstallUeDevice(NodeContainer(client.node));
    core->AssignUeIpv4Address(devices);
    Routes(client.node)->SetDefaultRoute(core->GetUeDefaultGatewayAddress(), 1);
    lte->Attach(devices, mast);
    auto phy = DynamicCast<LteUeNetDevice>(devices.Get(0))->GetPhy();
    phy->TraceConnectWithoutContext("ReportCurrentCellRsrpSinr", MakeCallback(&Client::NoteSinr, &client));
  }
  return lte;
}

std::vector<Client> ReadClients() {
  size_t count = 0;
  std::cin >> count;
  std::vector<Client> clients(count);
  for (auto& client : clients) {
    std::cin >> client.distance >> count;
    client.downloads.resize(count);
    for (auto& [pause, bytes] : client.downloads) std::cin >> pause >> bytes;
  }
  return clients;
}

void Play(const std::string& kind) {
  Wire access, backhaul;
  if (kind == "cell") std::cin >> access.roundTrip >> access.queue;
  if (kind != "cell") std::cin >> access;
  if (kind == "series") std::cin >> backhaul;
  if (size_t seconds = 0; kind == "fading" && std::cin >> seconds) access.fades.resize(seconds);
  for (double& rate : access.fades) std::cin >> rate;
  auto clients = ReadClients();

  auto origin = Host();
  Listen(origin, MakeCallback(Serve));
  Proxy proxy;
  Ptr<LteHelper> lte;
  if (kind == "cell") {
    lte = BuildCell(origin, access, clients);
  } else {
    auto edge = kind == "series" ? Host() : origin;
    clients[0].node = Host();
    clients[0].server = access.Join(clients[0].node, edge, "10.0.0.0");
    if (kind == "series") {
      proxy.origin = backhaul.Join(edge, origin, "10.0.1.0");
      Listen(edge, MakeCallback(&Proxy::Accept, &proxy));
    }
  }

  int running = clients.size();
  for (auto& client : clients) {
    client.running = &running;
    Simulator::Schedule(Seconds(settle), &Client::Wait, &client);
  }
  Simulator::Stop(Hours(1));
  Simulator::Run();
  for (auto& client : clients) {
    auto seen = roundTrips[client.node->GetObject<Ipv4>()->GetAddress(1, 0).GetLocal()];
    std::cout << client.handshake << ' ' << 10 * std::log10(client.sinr) << ' ' << seen.sum / std::max(seen.count, 1.0);
    for (double time : client.times) std::cout << ' ' << time;
    std::cout << '\n';
  }
  Simulator::Destroy();
}
}  // namespace

int main() {
  Config::SetDefault("ns3::TcpL4Protocol::SocketType", TypeIdValue(TypeId::LookupByName("ns3::TcpCubic")));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
  Config::SetDefault("ns3::TcpSocket::InitialCwnd", UintegerValue(10));
  Config::SetDefault("ns3::TcpSocket::DelAckCount", UintegerValue(1));
  Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 26));
  Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 26));
  Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));
  Config::SetDefault("ns3::LteAmc::AmcModel", EnumValue(LteAmc::MiErrorModel));
  Config::SetDefault("ns3::LteEnbPhy::TxPower", DoubleValue(30));
  Config::SetDefault("ns3::LteUePhy::TxPower", DoubleValue(40));  // so that the uplink is never the bottleneck
  Config::SetDefault("ns3::LteUePhy::EnableUplinkPowerControl", BooleanValue(false));
  Config::SetDefault("ns3::LteUePhy::NoiseFigure", DoubleValue(9));
  Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
  for (std::string kind; std::cin >> kind;) Play(kind);
}
