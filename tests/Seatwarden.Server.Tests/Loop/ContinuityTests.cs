using Seatwarden.Server.Journal;
using Seatwarden.Server.Loop;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Tests;

/// <summary>A group goes on from commit 10 of history 7, while a member that is away has commit 20.</summary>
public class ContinuityTests
{
    private static readonly Evidence Later = new("the third", new CommitId(7, 20), Time: null);
    private static readonly Snapshot Old = Snapshot.Empty with { Id = new(7, 10), Lineage = new(7, [], default) };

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

    [Fact]
    public void Borrows_are_wanted_again_when_the_turn_that_took_them_is_undone()
    {
        var next = TenureAfter(first => first.NoteBorrowsTakenFrom(Later.Commit).Invoke());

        Assert.True(next.LacksBorrowsOf(Later));
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(8, true)]
    [InlineData(9, false)]
    public void Borrows_are_still_wanted_after_further_restores(int restores, bool isRemembered)
    {
        var state = Enumerable.Range(0, restores).Aggregate(Old, (before, _) => BeginHistory(before, _ => { }));

        Assert.Equal(isRemembered, Tenure(state).LacksBorrowsOf(Later));
        Assert.False(Tenure(state).LacksBorrowsOf(Later with { Commit = Old.Id }));
        Assert.False(Tenure(state).LacksBorrowsOf(Later with { Commit = new(8, 11) }));
    }

    private static Continuity TenureAfter(Action<Continuity> work) => Tenure(BeginHistory(Old, work));

    private static Continuity Tenure(Snapshot state) => new(state, leaseSeconds: 60, isAlone: false, TimeProvider.System);

    private static Snapshot BeginHistory(Snapshot state, Action<Continuity> work)
    {
        var tenure = Tenure(state);
        work(tenure);
        var id = new CommitId(state.Id.History + 1, state.Id.Sequence + 1);
        return Snapshot.Decode((state with { Id = id, Lineage = tenure.LineageBetween(state.Id, id) }).Encode());
    }
}
