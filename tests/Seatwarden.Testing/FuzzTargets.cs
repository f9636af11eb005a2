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
    public static void Run(string target, byte[] input) => (target switch
    {
        "license" => License,
        "configuration" => Configuration,
        "path" => SearchPaths,
        "wire" => Wire,
        "discovery" => Discovery,
        "store" => (Action<byte[]>)Store,
        _ => throw new ArgumentException($"There is no target {target}."),
    })(input);

    // Whatever is read must mean the same once written again, or a license could break between server and client.
    private static void License(byte[] input)
    {
        var text = PlainText.Decode(input);
        foreach (var feature in LicenseDocument.ParseTemplate(text, "f").Features.Concat(LicenseDocument.Parse(text, "f").Features))
        {
            _ = MachineTerms.CheckClient(feature, TestMachine.Of(), TimeProvider.System) ?? MachineTerms.CheckServer(feature, TestMachine.Of());
            var again = LicenseDocument.ParseTemplate(feature.Terms.Format(), "f");
            Require(TermConflicts.Find(feature) is not null || input.Length > 4000 || (again.Features is [var read] && read.Terms.Canonical([]).SequenceEqual(feature.Terms.Canonical([]))));
        }
    }

    private static void Configuration(byte[] input)
    {
        var rules = new FeatureRules(new ConfigReader("/f.cfg", new SetupProblems()).Read(PlainText.Decode(input)).Rules, "f");
        foreach (var who in new[] { IPAddress.Loopback, IPAddress.IPv6Loopback }.Select(address => new Requester("ada", "ws1.example.org", address, "", default)))
        {
            _ = (rules.Denial(who), rules.BorrowDenial(who), rules.Caps(who), rules.Reservation(who));
        }
    }

    private static void SearchPaths(byte[] input)
    {
        var text = Encoding.UTF8.GetString(input);
        foreach (var server in SearchPath.Parse(text, colonParts: true).Concat(SearchPath.Parse(text, colonParts: false)).Select(entry => entry.Server).OfType<ServerAddress>())
        {
            Require(ServerAddress.Parse(server.ToString()) == server);
        }
    }

    private static void Wire(byte[] input) => Allowing<InvalidDataException>(() => Allowing<EndOfStreamException>(() =>
    {
        var body = Frames.ReadAsync(new MemoryStream(input), Frames.MaxToServer, default).AsTask().GetAwaiter().GetResult();
        if (body is not null && MessageCodec.Decode(body) is var message and not (Message.Unknown or Message.OutdatedGreeting))
        {
            var frame = MessageCodec.Encode(message);
            Require(MessageCodec.Encode(MessageCodec.Decode(frame[4..])).SequenceEqual(frame));
            Allowing<LicensingException>(() => _ = message is Message.Lent lent ? Ticket.Read(lent.Ticket, null) : null);
        }
    }));

    private static void Discovery(byte[] input) =>
        Require((DiscoveryDatagram.ReadQuestion(input) is not var (nonce, _) || DiscoveryDatagram.Answer(nonce, 6200).Length <= input.Length) && DiscoveryDatagram.ReadAnswer(input, 1) is null or (>= 0 and <= 65535));

    // Also under a valid seal, or nothing would get past it.
    private static void Store(byte[] input)
    {
        var (store, text) = (new ClientStore("/", "ACME", TestMachine.Of()), Encoding.UTF8.GetString(input));
        foreach (var file in new[] { text, store.Seal(text) })
        {
            Allowing<LicensingException>(() =>
            {
                var content = store.Parse(file);
                _ = (content.Trials.Sum(trial => trial.Until?.Day), content.Graces.Sum(grace => grace.NextFrom?.Day));
                content.Borrows.ForEach(borrow => _ = (ServerAddress.ParseGroup(borrow.Servers).First(), borrow.Until.AddDays(1), Ticket.Read(borrow.Ticket, null)));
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

    private static void Require(bool condition) => _ = condition ? 0 : throw new InvalidOperationException("The input did not survive a round trip.");
}
