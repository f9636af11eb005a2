using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>One commit, from all the files that have it.</summary>
/// <param name="Copies">At least one.</param>
/// <param name="HalServers">Who wrote each.</param>
/// <param name="IsLast">Whether no file has a further commit of that journal.</param>
internal sealed record MergedCommit(List<BilledCommit> Copies, int[] HalServers, bool IsLast)
{
    /// <summary>The copy whose rows say the most.</summary>
    public BilledCommit Fullest => Copies.Count == 1 ? Copies[0] : Copies.Find(copy => copy.IsNamed) ?? Copies[0];

    /// <summary>The copy that vouches for the most before it.</summary>
    public BilledCommit BestCopy => Copies.MinBy(copy => copy.VouchesAfter) ?? Copies[0];

    /// <summary>With names, if any copy has them.</summary>
    public Balance? Opening =>
        Copies.Select(copy => copy.Remark?.Opening).OfType<Balance>().MaxBy(opening => opening.IsNamed ? 1 : 0);

    /// <summary>The earliest moment that it tells of, in Unix seconds.</summary>
    public long Start => Opening?.Time.ToUnixTimeSeconds() is { } opened && opened != Fullest.Time
        ? opened
        : Steps.FirstOrDefault()?.From.ToUnixTimeSeconds() ?? Fullest.Time;

    public ClockStep[] Steps => Copies.Select(copy => copy.Remark?.Steps).MaxBy(steps => steps?.Length) ?? [];
}

/// <summary>
/// Reads many files as one. Each journal's commits come in their own order, whatever its clock did, and several journals
/// side by side in the order of time.
/// </summary>
internal sealed class CommitMerger(IReadOnlyList<CommitReader> files)
{
    private readonly Dictionary<JournalKey, long> _lastRead = [];

    public long Repeats { get; private set; }

    public IEnumerable<MergedCommit> Read()
    {
        while (ChooseNext() is { } next)
        {
            var holding = files.Where(file => file.Next == next || file.Next?.IsCopyOf(next) == true).ToList();
            var copies = holding.Select(file => file.Next).OfType<BilledCommit>().ToList();
            holding.ForEach(file => file.Advance());
            _lastRead[next.Journal] = next.Sequence;
            Repeats += holding.Count - 1;
            var isLast = !files.Any(file => file.HasMoreOf(next.Journal));
            yield return new MergedCommit(copies, [.. holding.Select(file => file.HalServer)], isLast);
        }
    }

    /// <summary>
    /// A server that is put back to an old state, and cannot tell, gives numbers a second time. That shows where one file
    /// vouches for a number, and another has a later commit by it. The first branch is read to its end before the second:
    /// of commits 1 to 9 from Monday in one file and 5 to 7 from Tuesday in another, 9 comes before Tuesday's 5.
    /// </summary>
    private BilledCommit FirstOf(List<BilledCommit> heads)
    {
        var secondBranch = heads.Where(IsOnSecondBranch).Min(head => (long?)head.Time);
        var ofFirstBranch = heads.Where(head => head.Time < (secondBranch ?? long.MaxValue));
        return ofFirstBranch.MinBy(head => head.Sequence) ?? heads.MinBy(head => head.Sequence) ?? heads[0];

        bool IsOnSecondBranch(BilledCommit head) =>
            head.Sequence <= _lastRead.GetValueOrDefault(head.Journal) || heads.Exists(other => Contradicts(other, head));

        static bool Contradicts(BilledCommit earlier, BilledCommit later) =>
            earlier.Time < later.Time && earlier.VouchesAfter < later.Sequence && later.Sequence <= earlier.Sequence;
    }

    private BilledCommit? ChooseNext()
    {
        var heads = files.Select(file => file.Next).OfType<BilledCommit>().ToList();
        if (heads.Count <= 1)
        {
            return heads.FirstOrDefault();
        }

        var firsts = heads.GroupBy(head => head.Journal).Select(journal => FirstOf([.. journal])).ToList();
        return firsts.Where(first => !IsAwaited(first.Journal)).MinBy(first => first.Time) ?? firsts.MinBy(first => first.Time);
    }

    // A file that has yet to get to this journal may have earlier commits of it.
    private bool IsAwaited(JournalKey journal) => files.Any(file => file.Next?.Journal != journal && file.HasMoreOf(journal));
}
