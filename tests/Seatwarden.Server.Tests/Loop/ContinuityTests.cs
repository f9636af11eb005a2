using Seatwarden.Server.Journal;
using Seatwarden.Server.Loop;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Tests;

/// <summary>A group goes on from commit 10 of history 7, while a member that is away has commit 20.</summary>
public class ContinuityTests
{
    private static readonly Evidence Later = new("the third", new CommitId(7, 20), Time: null);
    private static readonly Snapshot Old = Snapshot.Empty with { Id = new(7, 10), Lineage = new(7, default, default) };

    [Fact]
    public void A_loss_is_warned_of_once_and_its_borrows_are_still_wanted_in_the_next_tenure()
    {
        var next = TenureAfter(first => first.Consider(Later));

        Assert.False(next.ShowsLoss(Later));
        Assert.True(next.LacksBorrowsOf(Later));
        Assert.False(next.LacksBorrowsOf(Later with { Commit = Old.Id }));
    }

    [Fact]
    public void Borrows_that_were_taken_over_are_not_taken_again_in_the_next_tenure()
    {
        var next = TenureAfter(first =>
        {
            first.Consider(Later);
            first.NoteBorrowsTakenFrom(Later.Commit);
        });

        Assert.False(next.LacksBorrowsOf(Later));
        Assert.True(next.LacksBorrowsOf(Later with { Commit = new(7, 21) }));
    }

    private static Continuity TenureAfter(Action<Continuity> work)
    {
        var first = new Continuity(Old, leaseSeconds: 60, isAlone: false, TimeProvider.System);
        work(first);
        var id = new CommitId(8, 11);
        var stored = (Old with { Id = id, Lineage = first.LineageBetween(Old.Id, id) }).Encode();
        return new Continuity(Snapshot.Decode(stored), leaseSeconds: 60, isAlone: false, TimeProvider.System);
    }
}
