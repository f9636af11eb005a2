using Seatwarden.Ledger.Decisions;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Tests;

public class LimitTests
{
    private const int Granted = 0;
    private const int Queued = -1;
    private const int Busy = (int)ReturnCode.ServerBusy;

    [Fact]
    public void One_client_has_4096_checkouts_and_a_server_500000()
    {
        var site = new LedgerDriver("", "f COUNT=UNLIMITED");

        Assert.Equal([Granted], Outcomes(4096, _ => site.Take("ada")));
        Assert.Equal(Busy, site.Take("ada"));
        Assert.Contains("4096 checkouts", site.Last.Refusal.Error.Message);

        Assert.Equal([Granted], Outcomes(500_000 - 4096, number => site.Take($"bo#{number / Checkouts.MaxEntriesPerSession}")));
        Assert.Equal(Busy, site.Take("cy"));
        Assert.Contains("500000 in all", site.Last.Refusal.Error.Message);
    }

    [Fact]
    public void The_queue_has_50000_places()
    {
        var site = new LedgerDriver("", "f COUNT=1");
        site.Take("ada");

        Assert.Equal([Queued], Outcomes(50_000, number => site.Take($"bo#{number}", queue: true)));
        Assert.Equal(Busy, site.Take("cy", queue: true));
        Assert.Contains("50000 waiters", site.Last.Refusal.Error.Message);
    }

    [Theory]
    [InlineData(2000, Granted)]
    [InlineData(2001, (int)ReturnCode.TokenLoop)]
    public void A_request_tries_2000_features(int features, int outcome)
    {
        var names = Enumerable.Range(1, 49).Select(number => $"part{number}").ToList();
        var leaves = Enumerable.Range(1, features - 1 - names.Count).Select(number => $"leaf{number}").ToList();
        var parts = names.Select((name, index) => Token(name, leaves.Where((_, leaf) => leaf % names.Count == index)));
        var site = new LedgerDriver("", [Token("f", names), .. parts, .. leaves.Select(leaf => $"{leaf} COUNT=1")]);

        Assert.Equal(outcome, site.Take("ada"));
        Assert.Equal(outcome != Granted, site.Last.Refusal?.Error.Message.Contains("limit of 2000") == true);
    }

    private static string Token(string name, IEnumerable<string> dependencies) =>
        name + string.Concat(dependencies.Select(feature => $" TOKEN_DEPENDENCY=\"FEATURE={feature}\""));

    private static List<int> Outcomes(int requests, Func<int, int> ask) =>
        [.. Enumerable.Range(0, requests).Select(ask).Distinct()];
}
