using Seatwarden.Ledger.Decisions;
using Seatwarden.Licensing;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class LimitTests
{
    private const int Busy = (int)ReturnCode.ServerBusy;

    [Fact]
    public void One_client_has_4096_checkouts()
    {
        var site = new LedgerDriver("", "f COUNT=UNLIMITED");

        var upToLimit = DistinctAnswers(4096, _ => site.Take("ada"));
        var oneMore = site.Take("ada");

        Assert.Equal([Granted], upToLimit);
        Assert.Equal(Busy, oneMore);
        Assert.Contains("4096 checkouts", site.Last.Refusal.Error.Message);
    }

    [Fact]
    public void The_last_of_a_servers_500000_entries_are_kept_for_those_who_have_few()
    {
        var site = new LedgerDriver("", "f COUNT=UNLIMITED");

        TakeUntilRefused(site, number => $"greedy#{number / Checkouts.MaxEntriesPerSession}");

        Assert.Equal(400_000, site.Used());
        Assert.Equal(Granted, site.Take("neighbour"));

        TakeUntilRefused(site, number => $"madeup{number / Checkouts.MaxEntriesPerSession}");
        TakeUntilRefused(site, number => $"another{number}");

        Assert.Equal(495_000, site.Used());
        Assert.Equal(Granted, site.Take("cy@far/203.0.113.1"));

        TakeUntilRefused(site, number => $"user{number}@pc/10.0.{number / 250}.{number % 250}");

        Assert.Equal(500_000, site.Used());
        Assert.Contains("500000 in all", site.Last.Refusal.Error.Message);
    }

    [Fact]
    public void In_a_full_queue_the_user_who_has_most_gives_way_also_to_one_of_the_same_address()
    {
        var site = new LedgerDriver("", "f COUNT=1");
        site.Take("ada");

        var upToLimit = DistinctAnswers(50_000, number => site.Take($"bo#{number}", queue: true));
        var sameUser = site.Take("bo#more", queue: true);

        Assert.Equal([Queued], upToLimit);
        Assert.Equal(Busy, sameUser);
        Assert.Contains("50000 waiters", site.Last.Refusal.Error.Message);

        var otherUser = site.Take("cy", queue: true);

        Assert.Equal(Queued, otherUser);
        Assert.Empty(site.EntriesOf("bo#49999"));
        Assert.Equal(50_000, site.Ledger.State.Waiters().Count);
    }

    [Fact]
    public void Two_users_of_one_address_do_not_give_way_to_one_who_has_more_than_each()
    {
        var site = new LedgerDriver("", "f COUNT=1");
        site.Take("ada");
        DistinctAnswers(26_000, number => site.Take($"{(number % 2 == 0 ? "bo" : "cy")}#{number}", queue: true));
        DistinctAnswers(24_000, number => site.Take($"hog@far/203.0.113.1#{number}", queue: true));

        var hog = site.Take("hog@far/203.0.113.1#more", queue: true);
        var oneOfTheTwo = site.Take("bo#more", queue: true);

        Assert.Equal(Busy, hog);
        Assert.Equal(Queued, oneOfTheTwo);
    }

    [Fact]
    public void In_a_queue_full_of_made_up_names_their_address_gives_way()
    {
        var site = new LedgerDriver("", "f COUNT=1");
        site.Take("ada");

        var upToLimit = DistinctAnswers(50_000, number => site.Take($"name{number}", queue: true));
        var sameAddress = site.Take("onemore", queue: true);
        var otherAddress = site.Take("cy@far/203.0.113.1", queue: true);

        Assert.Equal([Queued], upToLimit);
        Assert.Equal(Busy, sameAddress);
        Assert.Equal(Queued, otherAddress);
    }

    [Theory]
    [InlineData(2000, Granted)]
    [InlineData(2001, TokenLoop)]
    public void A_request_tries_2000_features(int features, int outcome)
    {
        var names = Enumerable.Range(1, 49).Select(number => $"part{number}").ToList();
        var leaves = Enumerable.Range(1, features - 1 - names.Count).Select(number => $"leaf{number}").ToList();
        var parts = names.Select((name, index) => Token(name, leaves.Where((_, leaf) => leaf % names.Count == index)));
        var site = new LedgerDriver("", [Token("f", names), .. parts, .. leaves.Select(leaf => $"{leaf} COUNT=1")]);

        var answer = site.Take("ada");

        var namesTheLimit = site.Last.Refusal?.Error.Message.Contains("limit of 2000") ?? false;
        Assert.Equal(outcome, answer);
        Assert.Equal(outcome != Granted, namesTheLimit);
    }

    private static string Token(string name, IEnumerable<string> dependencies) =>
        name + string.Concat(dependencies.Select(feature => $" TOKEN_DEPENDENCY=\"FEATURE={feature}\""));

    private static void TakeUntilRefused(LedgerDriver site, Func<int, string> client)
    {
        for (var number = 0; number < FairLimits.MaxEntries; number++)
        {
            if (site.Take(client(number)) == Busy)
            {
                return;
            }
        }

        Assert.Fail("No request was refused.");
    }

    private static List<int> DistinctAnswers(int requests, Func<int, int> ask) =>
        [.. Enumerable.Range(0, requests).Select(ask).Distinct()];
}
