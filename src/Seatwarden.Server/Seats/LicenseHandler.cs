using Seatwarden.Hosting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Seats;

/// <summary>
/// Shows a client the licenses that it could draw on. If the rules deny the client a feature, it sees none of that feature's
/// licenses, and learns of the rule when it asks for a seat.
/// </summary>
internal sealed class LicenseHandler(SeatService seats, TimeProvider time)
{
    /// <summary>Longer answers are sent a few at a time, or each client that does not read would keep one in memory.</summary>
    private const int LongestPlainAnswer = 32 * 1024;

    private static readonly TimeSpan LongestSend = TimeSpan.FromSeconds(10);

    private readonly FairLimiter _turns = new(atOnce: 8, longestTurn: TimeSpan.FromSeconds(3), time);

    public bool AreAllUsable(GreetedConnection client, Message.CheckoutIfUsable request) =>
        Reach(client, request.Request.Wanted.Feature)
            .SelectMany(feature => feature.Pools)
            .All(pool => request.Client.CanSurelyUse(pool.License));

    /// <summary>Sends the licenses in the background, so that the client's heartbeats are answered meanwhile.</summary>
    public void Describe(GreetedConnection client, Message request, string feature) =>
        _ = seats.Log.WatchAsync(DescribeAsync(client, request, feature));

    private async Task DescribeAsync(GreetedConnection client, Message request, string feature)
    {
        var features = Reach(client, feature).ToList();
        var needsGroups = features.Any(served => served.Rules.WithSystemGroups.Length > 0);
        var areGroupsKnown = !needsGroups || await seats.LookUpGroups(client.Who.User);
        var summary = request is Message.Describe { StandingFor: { } version, Excluded: var excluded }
            && features is [var named, ..]
            && IsShown(named)
                ? await SummaryAsync(new(client.KeyOf(feature), version, ShareCustom: "", excluded))
                : new([]);
        if (!AreLong(Texts()))
        {
            client.Reply(request, summary with { Licenses = [.. Texts()] });
            return;
        }

        using var turn = await _turns.TakeAsync(client.Connection.Address, CancellationToken.None);
        try
        {
            var answer = summary with { Licenses = client.Connection.IsClosed ? [] : [.. Texts()] };
            await client.Connection.ReplyAsync(request, answer).WaitAsync(LongestSend, time);
        }
        catch (TimeoutException)
        {
            client.Connection.Close();
        }

        IEnumerable<string> Texts() =>
            from served in Reach(client, feature).Where(IsShown)
            from pool in served.Pools
            where served.Rules.Of(pool.Key).Denial(client.Who) is null
            select pool.License.ToString();

        bool IsShown(ServedFeature served) =>
            seats.Loop.Setup is { Catalog.Suspension: null } setup
            && served.Rules.Denial(client.Who) is null
            && setup.Members.WhyUndecidable([served.Rules], areGroupsKnown) is null;
    }

    private Task<Message.Described> SummaryAsync(WantedFeature wanted)
    {
        var summary = new TaskCompletionSource<Message.Described>(TaskCreationOptions.RunContinuationsAsynchronously);
        seats.Loop.Submit(new Job<Message.Described>(
            turn => new([])
            {
                Standing = SiteStandings.Of(turn.Ledger.Catalog, wanted),
                SeatsInUse = SiteStandings.SeatsInUse(turn.Ledger, wanted),
            },
            (found, _) => summary.SetResult(found ?? new([]))));
        return summary.Task;
    }

    private static bool AreLong(IEnumerable<string> texts)
    {
        var length = 0;
        return texts.Any(text => (length += text.Length) > LongestPlainAnswer);
    }

    private IEnumerable<ServedFeature> Reach(GreetedConnection client, string feature)
    {
        var catalog = seats.Loop.Setup.Catalog;
        if (feature == Message.Describe.All)
        {
            return catalog.Features.Where(served => served.Vendor == client.Credential.Vendor.Name);
        }

        return catalog.Find(client.KeyOf(feature)) is { } named ? catalog.Reach(named) : [];
    }
}
