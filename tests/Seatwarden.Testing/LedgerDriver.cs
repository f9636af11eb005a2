using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Testing;

/// <summary>
/// A ledger with licenses and a configuration written as text, and clients written <c>user@host[/address[/machine]]</c>.
/// A # and a number after a client make it another process.
/// </summary>
internal sealed class LedgerDriver
{
    private const int Queued = -1;

    private readonly Dictionary<string, Guid> _sessions = [];
    private long _number;

    public LedgerDriver(string config, params string[] features) =>
        Ledger = new SeatLedger(new LedgerState(), CatalogOf(config, features));

    public SeatLedger Ledger { get; private set; }

    public DateTimeOffset Now { get; private set; } = DateTimeOffset.Parse("2030-03-15T12:00:00Z");

    public Dictionary<string, string> JobPaths { get; } = [];

    public Dictionary<string, string> Projects { get; } = [];

    public Outcome Last { get; private set; }

    public static List<Rule> RulesOf(string config)
    {
        var problems = new SetupProblems();
        var rules = new ConfigReader("test.cfg", problems).Read(config).Rules;
        problems.ThrowOnErrors();
        return rules;
    }

    public Catalog CatalogOf(string config, params string[] features) =>
        new(TestVendor.Parse(TestVendor.Acme.Issue(features)), RulesOf(config), Now.Day());

    /// <returns>The return code as a number, or -1 for a position in the queue.</returns>
    public int Take(
        string client,
        int count = 1,
        string feature = "f",
        bool queue = false,
        string version = "0.0",
        string custom = "",
        Guid? token = null) =>
        Decide(new Request.Checkout(
            NextId(client),
            WhoIs(client),
            new($"ACME/{feature}", FeatureVersion.Parse(version), custom, [])
            {
                Reservation = token,
                IsForReservedJob = token is not null,
            },
            count,
            queue));

    /// <summary>Asks for several features at once, each written <c>name</c> or <c>name:count</c>.</summary>
    public int TakeAll(string client, bool queue, params string[] features) => Decide(new Request.CheckoutAll(
    [
        .. from feature in features
           let parts = $"{feature}:1".Split(':')
           let wanted = new WantedFeature($"ACME/{parts[0]}", default, "", [])
           select new Request.Checkout(NextId(client), WhoIs(client), wanted, int.Parse(parts[1]), queue),
    ]));

    public int Reserve(Guid token, int count, string feature = "f") => Decide(
        new Request.Reserve(token, Requester.Unknown, new($"ACME/{feature}", default, "", []), count, TimeSpan.FromHours(1)));

    public Entry[] EntriesOf(string client) => Ledger.State.OfSession(_sessions[client]);

    public int Borrow(string client, int hours = 1, int count = 1, string feature = "f") =>
        Decide(new Request.Borrow(new(Guid.NewGuid(), 0), WhoIs(client), new($"ACME/{feature}", default, "", []), count, hours));

    public int Extend(Entry borrow, int hours) => Decide(new Request.Extend(borrow.Id, borrow.Who, hours));

    public void Leave(string client) => Decide(new Request.Release(_sessions[client], Cause.CheckedIn));

    public void Pass(TimeSpan time)
    {
        PassWithoutTick(time);
        Decide(new Request.Tick());
    }

    public void PassWithoutTick(TimeSpan time) => Now += time;

    /// <summary>The server is down for so long, and starts on those files.</summary>
    public void Restart(TimeSpan downFor, Catalog catalog)
    {
        Ledger = new SeatLedger(Ledger.State, catalog.On((Now + downFor).Day()));
        Pass(downFor);
    }

    public void StepCalendar(TimeSpan step)
    {
        Now += step;
        Decide(new Request.MoveEnds(step));
    }

    public long Used(string feature = "f") => Ledger.CountsOf($"ACME/{feature}").Used;

    public bool Holds(string client) => Ledger.State.OfSession(_sessions[client]).Any(entry => entry.Kind == EntryKind.Seat);

    public int Decide(Request request)
    {
        Last = Ledger.Decide(request, Now);
        Ledger.Commit();
        if (Last.Entry is not { } entry)
        {
            return (int)(Last.Refusal?.Error.Code ?? ReturnCode.Success);
        }

        if (entry.Kind == EntryKind.Waiting)
        {
            return Queued;
        }

        return (int)(entry.Claims.Any(claim => claim.AboveSoftLimit) ? ReturnCode.Softlimit : ReturnCode.Success);
    }

    private EntryId NextId(string client)
    {
        _sessions.TryAdd(client, Guid.NewGuid());
        return new(_sessions[client], ++_number);
    }

    private Requester WhoIs(string client)
    {
        var parts = client.Split('#')[0].Split('@', '/');
        var user = parts[0];
        var host = parts.ElementAtOrDefault(1) ?? $"{user}-pc";
        var address = IPAddress.Parse(parts.ElementAtOrDefault(2) ?? "198.51.100.1");
        return new(user, host, address, Projects.GetValueOrDefault(client, ""), Now)
        {
            Machine = parts.ElementAtOrDefault(3) ?? "",
            JobPath = JobPaths.GetValueOrDefault(client, ""),
        };
    }
}
