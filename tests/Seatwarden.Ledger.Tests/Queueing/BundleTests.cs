using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class BundleTests
{
    private readonly LedgerDriver _site = new("", "solver COUNT=1", "cores COUNT=8");

    [Fact]
    public void A_request_gets_all_its_features_or_none()
    {
        _site.Take("ada", feature: "solver");

        var refused = _site.TakeAll("bo", queue: false, "cores:4", "solver");

        Assert.Equal(NotEnough, refused);
        Assert.Equal(1, _site.Last.RefusedPart);
        Assert.Equal(0, _site.Used("cores"));
    }

    [Fact]
    public void A_waiting_bundle_holds_nothing_and_leaves_a_feature_that_was_never_short_to_others()
    {
        _site.Take("ada", feature: "solver");
        Assert.Equal(Queued, _site.TakeAll("bo", queue: true, "solver", "cores:8"));

        var other = _site.Take("cy", count: 8, feature: "cores");

        Assert.Equal(Granted, other);
    }

    [Fact]
    public void Small_requests_that_take_turns_at_each_feature_cannot_starve_a_bundle()
    {
        _site.Take("ada", feature: "solver");
        _site.TakeAll("big", queue: true, "solver", "cores:8");
        _site.Take("bo", feature: "cores");
        _site.Leave("ada");

        var solverForLater = _site.Take("cy", feature: "solver", queue: true);
        var coresForLater = _site.Take("di", feature: "cores", queue: true);
        _site.Leave("bo");

        Assert.Equal(Queued, solverForLater);
        Assert.Equal(Queued, coresForLater);
        Assert.Equal([EntryKind.Seat, EntryKind.Seat], _site.EntriesOf("big").Select(entry => entry.Kind));
    }

    [Fact]
    public void A_bundle_keeps_only_as_many_seats_from_others_as_it_needs()
    {
        _site.Take("ada", feature: "solver");
        _site.Take("bo", count: 8, feature: "cores");
        _site.TakeAll("big", queue: true, "solver", "cores:3");
        _site.Leave("bo");

        var beside = _site.Take("cy", count: 5, feature: "cores");
        var tooMany = _site.Take("di", feature: "cores");

        Assert.Equal(Granted, beside);
        Assert.Equal(NotEnough, tooMany);
        Assert.True(_site.Last.Refusal.IsForOthersWaiting);
    }

    [Fact]
    public void Bundles_in_opposite_orders_are_served_in_turn()
    {
        _site.TakeAll("ada", queue: false, "solver", "cores:8");
        _site.TakeAll("bo", queue: true, "cores:8", "solver");
        _site.TakeAll("cy", queue: true, "solver", "cores:8");

        _site.Leave("ada");
        Assert.True(_site.Holds("bo"));
        Assert.False(_site.Holds("cy"));

        _site.Leave("bo");
        Assert.True(_site.Holds("cy"));
    }

    [Fact]
    public void A_bundle_keeps_its_position_through_a_restart()
    {
        _site.Take("ada", feature: "solver");
        _site.TakeAll("bo", queue: true, "solver", "cores");
        _site.Take("cy", feature: "solver", queue: true);

        _site.Restart(TimeSpan.FromSeconds(5), _site.Ledger.Catalog);
        _site.Leave("ada");

        Assert.Equal(1, _site.Used("cores"));
        Assert.False(_site.Holds("cy"));
    }

    [Fact]
    public void Giving_up_one_part_ends_the_whole_wait()
    {
        _site.Take("ada", feature: "solver");
        _site.TakeAll("bo", queue: true, "solver", "cores");

        _site.Decide(new Request.Checkin(_site.EntriesOf("bo")[0].Id, Remaining: 0));

        Assert.Empty(_site.EntriesOf("bo"));
    }

    [Fact]
    public void Parts_that_fit_only_one_at_a_time_are_refused_at_once()
    {
        var site = new LedgerDriver("", "cores COUNT=4", "solver TOKEN_DEPENDENCY=\"FEATURE=cores COUNT=3\"");

        site.TakeAll("ada", queue: true, "solver", "cores:2");

        Assert.Contains("Waiting cannot help", site.Last.Refusal.Error.Message);
    }

    [Fact]
    public void A_holder_passes_a_bundle_that_waits_for_its_seat()
    {
        _site.Take("ada", feature: "solver");
        _site.Take("bo", count: 8, feature: "cores");
        _site.TakeAll("big", queue: true, "solver", "cores:8");
        _site.Leave("bo");

        _site.Take("ada", feature: "cores", queue: true);

        Assert.Equal(1, _site.Used("cores"));
    }

    [Theory]
    [InlineData("m1", 1)]
    [InlineData("another machine", 2)]
    public void Nested_jobs_that_wait_for_each_other_are_found_out_on_one_machine_only(string machineOfInner, int stillWaiting)
    {
        var inner = $"bo@ws/192.0.2.1/{machineOfInner}#2";
        _site.JobPaths["ada@ws/192.0.2.1/m1#1"] = "A";
        _site.JobPaths["ada@ws/192.0.2.1/m1#2"] = "A/a";
        _site.JobPaths["bo@ws/192.0.2.1/m1#1"] = "B";
        _site.JobPaths[inner] = "B/b";
        _site.Take("ada@ws/192.0.2.1/m1#1", feature: "solver");
        _site.Take("bo@ws/192.0.2.1/m1#1", count: 8, feature: "cores");
        _site.Take("ada@ws/192.0.2.1/m1#2", feature: "cores", queue: true);
        _site.Take(inner, feature: "solver", queue: true);

        _site.Pass(TimeSpan.FromSeconds(3));

        Assert.Equal(stillWaiting, _site.Ledger.State.Waiters().Count);
        Assert.Single(_site.EntriesOf("ada@ws/192.0.2.1/m1#2"));
    }

    [Fact]
    public void A_job_that_waits_for_the_seat_of_the_lmxrun_around_it_is_refused()
    {
        _site.JobPaths["ada#1"] = "A";
        _site.JobPaths["ada#2"] = "A/a";
        _site.Take("ada#1", feature: "solver");
        _site.Take("ada#2", feature: "solver", queue: true);

        _site.Pass(TimeSpan.FromSeconds(3));

        Assert.Empty(_site.EntriesOf("ada#2"));
    }

    [Fact]
    public void A_holder_passes_a_bundle_that_is_held_up_by_one_that_waits_for_its_seat()
    {
        var site = new LedgerDriver("", "a COUNT=1", "b COUNT=1", "c COUNT=1");
        site.TakeAll("first", queue: false, "a", "c");
        site.Take("holder", feature: "b");
        site.TakeAll("ab", queue: true, "a", "b");
        site.TakeAll("ac", queue: true, "a", "c");
        site.Take("holder", feature: "c", queue: true);

        site.Leave("first");

        Assert.Equal([EntryKind.Seat, EntryKind.Seat], site.EntriesOf("holder").Select(entry => entry.Kind));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Only_a_job_with_a_reservation_passes_a_bundle_that_waits_for_reserved_seats(bool hasReservation)
    {
        var token = Guid.NewGuid();
        _site.Reserve(token, 1, "solver");
        _site.Take("ada", count: 8, feature: "cores");
        _site.TakeAll("big", queue: true, "solver", "cores:8");
        _site.Take("job", feature: "cores", queue: true, token: hasReservation ? token : null);
        _site.Restart(TimeSpan.FromSeconds(5), _site.Ledger.Catalog);

        _site.Leave("ada");

        Assert.Equal(hasReservation, _site.Holds("job"));
    }

    [Theory]
    [InlineData("either", "b")]
    [InlineData("b", "either")]
    public void The_order_of_the_features_does_not_matter(string first, string second)
    {
        var site = new LedgerDriver(
            "",
            "b COUNT=1",
            "c COUNT=1",
            "either TOKEN_DEPENDENCY=\"FEATURE=b COUNT=1\"",
            "either TOKEN_DEPENDENCY=\"FEATURE=c COUNT=1\"");

        var answer = site.TakeAll("ada", queue: false, first, second);

        Assert.Equal(Granted, answer);
        Assert.Equal([$"ACME/{first}", $"ACME/{second}"], site.Last.Parts.Select(part => part.Wanted.FeatureKey));
    }

    [Fact]
    public void A_holder_and_a_reserved_job_pass_a_bundle_that_needs_the_seat_of_either()
    {
        var site = new LedgerDriver("", "solver COUNT=3", "cores COUNT=8");
        var token = Guid.NewGuid();
        site.Reserve(token, 1, "solver");
        site.Take("holder", feature: "solver");
        site.Take("ada", count: 8, feature: "cores");
        site.TakeAll("big", queue: true, "solver:2", "cores:8");
        site.Take("job", feature: "cores", queue: true, token: token);
        site.Take("holder", feature: "cores", queue: true);

        site.Leave("ada");

        Assert.True(site.Holds("job"));
    }

    [Fact]
    public void A_holder_does_not_pass_for_the_sake_of_a_bundle_in_other_queues()
    {
        var site = new LedgerDriver("", "a COUNT=1", "b COUNT=1", "c COUNT=4", "d COUNT=1");
        site.Take("holder", feature: "a");
        site.TakeAll("running", queue: false, "c", "d");
        site.TakeAll("ab", queue: true, "a", "b");
        site.TakeAll("cd", queue: true, "c:4", "d");

        var answer = site.Take("holder", feature: "c", queue: true);

        Assert.Equal(Queued, answer);
        Assert.Equal(1, site.Used("c"));
    }
}
