// The peer of BenchmarkSimulateBesideNS3. It simulates a model in ns-3 (3.37), and prints the packets that it delivers
// in a second of the processor, and the mean delay of a bit.
//
//   g++ -O2 -std=c++17 ns3_driver.cpp -o ns3_driver -lns3-core -lns3-network -lns3-point-to-point
//   ns3_driver MODEL.json PACKET_HOPS
//
// It needs Debian's libns3-dev and nlohmann-json3-dev. Links are one-way, and each demand has one route and `packets`.
// Datagrams go straight to the point-to-point devices, without UDP and IP, which would add only bytes and run time.
// A model's size is the size on the wire, so the payload is 2 bytes less, for PPP. The scheduler is the device's own
// transmit queue: a queue discipline above the device would leave one more packet ahead of the highest priority.
#include <ns3/core-module.h>
#include <ns3/network-module.h>
#include <ns3/point-to-point-module.h>

#include <ctime>
#include <fstream>
#include <nlohmann/json.hpp>

using namespace ns3;
using Json = nlohmann::json;

namespace {

constexpr int kBatches = 30;
constexpr int kPppBytes = 2;
constexpr int kQuantumBytes = 1518;
constexpr uint16_t kProtocol = 0x0800;

struct Demand {
    std::vector<int> links, queues, bytes;
    std::vector<double> shares;
    bool poisson = true;
    double gap = 0, on = 0, off = 0, onLeft = 0;
    int phaseBatch = -1;
    double meanSize = 0;
};

struct Flight {
    int demand, hop;
    Time born;
};

std::vector<Demand> demands;
std::vector<Ptr<PointToPointNetDevice>> senders;
std::unordered_map<uint64_t, Flight> flights;
Ptr<UniformRandomVariable> uniform;
Ptr<ExponentialRandomVariable> exponential;
double batchTime;
double delivered, bits, bitSeconds;

// PortQueue serves ns-3's drop-tail queues: those without a weight in order, then the rest by deficit round robin.
class PortQueue : public Queue<Packet> {
  public:
    explicit PortQueue(const Json& queues) {
        double least = INFINITY;
        for (auto& q : queues) least = std::min(least, q.value("weight", least));
        for (auto& q : queues) {
            auto fifo = CreateObject<DropTailQueue<Packet>>();
            fifo->SetMaxSize(QueueSize(PACKETS, q.value("limit", 1 << 30)));
            lanes.push_back({fifo, q.value("weight", 0.0) / least * kQuantumBytes, 0});
        }
    }
    bool Enqueue(Ptr<Packet> p) override {
        const Flight& f = flights.at(p->GetUid());
        int i = demands[f.demand].queues[f.hop];
        if (lanes[i].quantum > 0 && lanes[i].fifo->IsEmpty()) {
            round.push_back(i);
            lanes[i].deficit = lanes[i].quantum;
        }
        return lanes[i].fifo->Enqueue(p);
    }
    Ptr<Packet> Dequeue() override {
        for (auto& l : lanes)
            if (l.quantum == 0 && !l.fifo->IsEmpty()) return l.fifo->Dequeue();
        while (!round.empty()) {
            Lane& l = lanes[round.front()];
            if (l.fifo->Peek()->GetSize() <= l.deficit) {
                Ptr<Packet> p = l.fifo->Dequeue();
                l.deficit -= p->GetSize();
                if (l.fifo->IsEmpty()) round.pop_front();
                return p;
            }
            l.deficit += l.quantum;
            round.splice(round.end(), round, round.begin());
        }
        return nullptr;
    }
    Ptr<Packet> Remove() override { return Dequeue(); }
    Ptr<const Packet> Peek() const override { return nullptr; }

  private:
    struct Lane {
        Ptr<DropTailQueue<Packet>> fifo;
        double quantum, deficit;
    };
    std::vector<Lane> lanes;
    std::list<int> round;
};

int BatchNow() { return int(Simulator::Now().GetSeconds() / batchTime); }

void Forward(Ptr<Packet> p, const Flight& f) {
    auto& device = senders[demands[f.demand].links[f.hop]];
    if (device->Send(p, device->GetBroadcast(), kProtocol)) return;
    flights.erase(p->GetUid());
}

bool Receive(Ptr<NetDevice>, Ptr<const Packet> p, uint16_t, const Address&) {
    Flight& f = flights.at(p->GetUid());
    Demand& d = demands[f.demand];
    if (++f.hop < int(d.links.size())) {
        Forward(p->Copy(), f);
        return true;
    }
    delivered++;
    bits += d.meanSize;
    bitSeconds += d.meanSize * (Simulator::Now() - f.born).GetSeconds();
    flights.erase(p->GetUid());
    return true;
}

// NextGap is the time to a source's next packet. An on/off source's clock stands still while it is off, which keeps its
// mean rate exact. A constant source takes a new phase in each batch, so that the result is a mean over phases.
double NextGap(Demand& d) {
    if (d.poisson) return exponential->GetValue(d.gap, 0);
    if (d.on == 0) {
        if (d.phaseBatch == BatchNow()) return d.gap;
        d.phaseBatch = BatchNow();
        return d.gap * (1 + uniform->GetValue());
    }
    double wait = 0;
    double need = d.gap;
    while (need > d.onLeft) {
        need -= d.onLeft;
        wait += d.onLeft + exponential->GetValue(d.off, 0);
        d.onLeft = exponential->GetValue(d.on, 0);
    }
    d.onLeft -= need;
    return wait + need;
}

void Emit(int i) {
    Demand& d = demands[i];
    size_t k = 0;
    for (double u = uniform->GetValue(); k + 1 < d.shares.size() && (u -= d.shares[k]) > 0;) k++;
    auto p = Create<Packet>(d.bytes[k] - kPppBytes);
    Flight& f = flights[p->GetUid()] = {i, 0, Simulator::Now()};
    Forward(p, f);
    Simulator::Schedule(Seconds(NextGap(d)), &Emit, i);
}

int QueueOf(const Json& queues, const std::string& name) {
    int rest = -1;
    for (size_t i = 0; i < queues.size(); i++) {
        if (!queues[i].contains("classes")) rest = i;
        for (auto& c : queues[i].value("classes", Json::array()))
            if (c == name) return i;
    }
    NS_ABORT_MSG_IF(rest < 0, "no queue takes class " << name);
    return rest;
}

// ReadSizes returns the mean size in bits.
double ReadSizes(Json packets, Demand& d) {
    if (packets == "imix")
        packets = {{{"size", 512}, {"share", 7 / 12.}},
                   {{"size", 4752}, {"share", 4 / 12.}},
                   {{"size", 12144}, {"share", 1 / 12.}}};
    if (packets.is_number()) packets = Json::array({{{"size", packets}, {"share", 1}}});
    double mean = 0;
    for (auto& s : packets) {
        d.bytes.push_back(int(s["size"]) / 8);
        d.shares.push_back(s["share"]);
        mean += 8 * d.bytes.back() * d.shares.back();
    }
    return mean;
}

}  // namespace

int main(int argc, char** argv) {
    NS_ABORT_MSG_IF(argc < 3, "usage: ns3_driver MODEL.json PACKET_HOPS");
    Time::SetResolution(Time::PS);
    uniform = CreateObject<UniformRandomVariable>();
    exponential = CreateObject<ExponentialRandomVariable>();
    Json model = Json::parse(std::ifstream(argv[1]));

    std::map<std::string, Ptr<Node>> nodes;
    std::map<std::string, int> linkIndex;
    std::vector<Json> queues;
    for (auto& l : model["links"]) {
        for (std::string end : {l["from"], l["to"]})
            if (!nodes.count(end)) nodes[end] = CreateObject<Node>();
        PointToPointHelper wire;
        wire.DisableFlowControl();
        wire.SetDeviceAttribute("DataRate", DataRateValue(DataRate(uint64_t(l["capacity"]))));
        wire.SetChannelAttribute("Delay", TimeValue(Seconds(l.value("propagation", 0.0))));
        NetDeviceContainer ends = wire.Install(nodes[l["from"]], nodes[l["to"]]);
        linkIndex[l["id"]] = senders.size();
        queues.push_back(l.value("queues", model.value("queues", Json::array({Json::object()}))));
        senders.push_back(DynamicCast<PointToPointNetDevice>(ends.Get(0)));
        senders.back()->SetQueue(CreateObject<PortQueue>(queues.back()));
        ends.Get(1)->SetReceiveCallback(MakeCallback(&Receive));
    }

    double hopRate = 0;
    for (auto& j : model["demands"]) {
        Demand d;
        for (auto& l : j["routes"][0]["links"]) {
            d.links.push_back(linkIndex.at(l));
            d.queues.push_back(QueueOf(queues[d.links.back()], j.value("class", "")));
        }
        d.meanSize = ReadSizes(j.value("packets", model["packets"]), d);
        double rate = j["rate"];
        d.poisson = !j.contains("burst") && j.value("arrivals", "poisson") == "poisson";
        d.gap = d.meanSize / rate;
        if (j.contains("burst")) {
            double peak = j["burst"]["peak"];
            d.gap = d.meanSize / peak;
            d.on = j["burst"]["duration"];
            d.off = d.on * (peak / rate - 1);
        }
        hopRate += rate / d.meanSize * d.links.size();
        Simulator::Schedule(Seconds(d.gap * uniform->GetValue()), &Emit, int(demands.size()));
        demands.push_back(d);
    }
    batchTime = std::stod(argv[2]) / hopRate / kBatches;
    Simulator::Stop(Seconds(batchTime * kBatches));
    auto start = std::clock();
    Simulator::Run();
    double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
    printf("%g %g\n", delivered / seconds, bitSeconds / bits);
    Simulator::Destroy();
}
