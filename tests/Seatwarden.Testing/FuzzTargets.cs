using System.Net;
using System.Text;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Store;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Discovery;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Testing;

/// <summary>Feeds bytes to one of our parsers. Any exception that gets out is a finding.</summary>
internal static class FuzzTargets
{
    public static void Run(string target, byte[] input)
    {
        Action<byte[]> parse = target switch
        {
            "license" => License,
            "configuration" => Configuration,
            "path" => SearchPaths,
            "wire" => Wire,
            "discovery" => Discovery,
            "store" => Store,
            _ => throw new ArgumentException($"There is no target {target}."),
        };
        parse(input);
    }

    // Whatever is read must mean the same once written again, or a license could break between server and client.
    private static void License(byte[] input)
    {
        var text = PlainText.Decode(input);
        var ofTemplate = LicenseDocument.ParseTemplate(text, "f").Features;
        var ofLicense = LicenseDocument.Parse(text, "f").Features;
        foreach (var feature in ofTemplate.Concat(ofLicense))
        {
            if (MachineTerms.CheckClient(feature, TestMachine.Of(), TimeProvider.System) is null)
            {
                _ = MachineTerms.CheckServer(feature, TestMachine.Of());
            }

            var again = LicenseDocument.ParseTemplate(feature.Terms.Format(), "f");
            if (TermConflicts.Find(feature) is null && input.Length <= 4000)
            {
                Require(again.Features is [var read] && read.Terms.Canonical([]).SequenceEqual(feature.Terms.Canonical([])));
            }
        }
    }

    private static void Configuration(byte[] input)
    {
        var lines = new ConfigReader("/f.cfg", new SetupProblems()).Read(PlainText.Decode(input)).Rules;
        var rules = new PoolRules([.. lines], new(() => new(lines)));
        foreach (var address in new[] { IPAddress.Loopback, IPAddress.IPv6Loopback })
        {
            var who = new Requester("ada", "ws1.example.org", address, "", default);
            _ = rules.Denial(who);
            _ = rules.BorrowDenial(who);
            _ = rules.Caps(who);
            _ = rules.Reservation(who);
        }
    }

    private static void SearchPaths(byte[] input)
    {
        var text = Encoding.UTF8.GetString(input);
        var entries = SearchPath.Parse(text, colonParts: true).Concat(SearchPath.Parse(text, colonParts: false));
        foreach (var server in entries.Select(entry => entry.Server).OfType<ServerAddress>())
        {
            Require(ServerAddress.Parse(server.ToString()) == server);
        }
    }

    private static void Wire(byte[] input) =>
        Allowing<InvalidDataException>(() => Allowing<EndOfStreamException>(() => ReadFrame(input)));

    private static void ReadFrame(byte[] input)
    {
        var body = Frames.ReadAsync(new MemoryStream(input), Frames.MaxToServer, default).AsTask().GetAwaiter().GetResult();
        if (body is null)
        {
            return;
        }

        var message = MessageCodec.Decode(body);
        if (message is Message.Unknown or Message.OutdatedGreeting)
        {
            return;
        }

        var frame = MessageCodec.Encode(message);
        Require(MessageCodec.Encode(MessageCodec.Decode(frame[Frames.HeaderLength..])).SequenceEqual(frame));
        if (message is Message.Lent lent)
        {
            Allowing<LicensingException>(() => Ticket.Read(lent.Ticket, null));
        }
    }

    private static void Discovery(byte[] input)
    {
        // An answer that is longer than its question would let a forged sender use the server to amplify traffic.
        if (DiscoveryDatagram.ReadQuestion(input) is var (nonce, _))
        {
            Require(DiscoveryDatagram.Answer(nonce, 6200).Length <= input.Length);
        }

        Require(DiscoveryDatagram.ReadAnswer(input, 1) is null or (>= 0 and <= IPEndPoint.MaxPort));
    }

    // The input is also tried under a valid seal, or nothing would get past the check of the seal.
    private static void Store(byte[] input)
    {
        var store = new ClientStore("/", "ACME", TestMachine.Of());
        var text = Encoding.UTF8.GetString(input);
        foreach (var file in new[] { text, store.Seal(text) })
        {
            Allowing<LicensingException>(() =>
            {
                var content = store.Parse(file);
                _ = content.Trials.Sum(trial => trial.Until?.Day);
                _ = content.Graces.Sum(grace => grace.NextFrom?.Day);
                foreach (var borrow in content.Borrows)
                {
                    _ = ServerAddress.ParseGroup(borrow.Servers).First();
                    _ = borrow.Until.AddDays(1);
                    _ = Ticket.Read(borrow.Ticket, null);
                }
            });
        }
    }

    private static void Allowing<T>(Action parse)
        where T : Exception
    {
        try
        {
            parse();
        }
        catch (T)
        {
            // The documented way to refuse.
        }
    }

    private static void Require(bool condition)
    {
        if (!condition)
        {
            throw new InvalidOperationException("The input did not survive a round trip.");
        }
    }
}
