using System.Net;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.Membership;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Replication.Raft;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Tests;

public class HandOverTests
{
    [Fact]
    public async Task Each_member_in_turn_says_that_it_stops_and_the_last_seat_stays_with_its_holder()
    {
        await using var one = new TestSite("", "solver COUNT=1 HAL_SERVERS=3");
        await using var two = new TestSite("", "unused COUNT=1");
        await using var three = new TestSite("", "unused COUNT=1");
        TestSite[] sites = [one, two, three];
        TestSite.Join(sites, one.Files.Read("acme.lic"));
        await Task.WhenAll(sites.Select(site => site.StartAsync()));
        await UntilWhole();
        await using var holder = one.Client();
        var seat = await holder.CheckoutAsync("solver");

        foreach (var stopped in sites)
        {
            await stopped.StopAsync();
            var others = sites.Except([stopped]).ToList();
            await using var newcomer = others[0].Client("bo");
            var checkout = await newcomer.TryCheckoutAsync("solver");

            Assert.Equal(ReturnCode.NotEnoughLicenses, checkout.Error.Code);

            await stopped.StartAsync();
            await UntilWhole();
        }

        // A member that stops does not wait long for a busy peer, so a single notice may be missed.
        await Wait.Until(() => sites.Count(site => site.Log.Contains("is being stopped, and hands over.")) >= 2, () => two.Log);
        Assert.True(seat.IsHeld);
        Assert.DoesNotContain(one.Events, change => change.Kind == SeatEventKind.Lost);

        Task UntilWhole() => Wait.Until(IsWholeAsync, () => one.Log);

        async Task<bool> IsWholeAsync()
        {
            var status = await one.StatusAsync();
            return status is { Serving: true, Hal: { Self: 1, Members: [_, { Role: "standby" }, { Role: "witness" }] } };
        }
    }

    // Elections reaches into DotNext's timers, so an upgrade of DotNext that moves them must fail here.
    [Fact]
    public async Task A_member_stands_for_election_long_before_its_timeout()
    {
        using var files = new Scratch();
        await using var log = RaftLog.Open(new JournalFile(files.Root), StoredState.Read(files.Root), onCommit: _ => { });
        var askedForVotes = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var transport = new RaftTransport(network: null, self: 1, mayDial: _ =>
        {
            askedForVotes.TrySetResult();
            return false;
        });
        var configuration = new RaftCluster.CustomTransportConfiguration(transport.EndPoint, transport, transport)
        {
            LowerElectionTimeout = 3_600_000,
            UpperElectionTimeout = 7_200_000,
            ColdStart = false,
            ConfigurationStorage = null,
        };
        var members = ((InMemoryClusterConfigurationStorage<EndPoint>)configuration.ConfigurationStorage)
            .CreateInitialConfigurationBuilder();
        for (var number = 1; number <= 3; number++)
        {
            members.Add(RaftTransport.Label(number));
        }
        members.Build();
        await using var cluster = new RaftCluster(configuration) { AuditTrail = RaftLogAdapter.For(log) };
        await cluster.StartAsync();
        var usual = cluster.ElectionTimeout;
        Assert.False(askedForVotes.Task.IsCompleted);

        Elections<RaftClusterMember>.ForgetLeader(cluster);
        await Elections<RaftClusterMember>.StandNowAsync(cluster, default);

        await askedForVotes.Task.WaitAsync(Wait.Deadline);
        Assert.Equal(usual, cluster.ElectionTimeout);
        await cluster.StopAsync();
    }
}
