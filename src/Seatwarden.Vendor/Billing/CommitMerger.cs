using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>One commit, with its copies from all the files that have it.</summary>
/// <param name="Copies">The copies, of which there is at least one.</param>
/// <param name="HalServers">The HAL member that wrote each copy, or 0 for a single server.</param>
/// <param name="IsLast">Whether no file has a further commit of that journal.</param>
internal sealed record MergedCommit(List<BilledCommit> Copies, int[] HalServers, bool IsLast)
{
    /// <summary>The copy whose rows to count: one with user names, if there is any.</summary>
    public BilledCommit Fullest => Copies.Count == 1 ? Copies[0] : Copies.Find(copy => copy.IsNamed) ?? Copies[0];

    /// <summary>The copy that rules out missing rows furthest back. Gaps are judged by it.</summary>
    public BilledCommit BestCopy => Copies.MinBy(copy => copy.VouchesAfter) ?? Copies[0];

    /// <summary>The opening balance, if any copy has one. A balance with names is preferred.</summary>
    public Balance? Opening =>
        Copies.Select(copy => copy.Remark?.Opening).OfType<Balance>().MaxBy(opening => opening.IsNamed ? 1 : 0);

    /// <summary>
    /// The time at which a journal that begins with this commit starts, in Unix seconds. An opening balance or a clock step can
    /// put that before the commit's own time.
    /// </summary>
    public long Start => Opening?.Time.ToUnixTimeSeconds() is { } opened && opened != Fullest.Time
        ? opened
        : Steps.FirstOrDefault()?.From.ToUnixTimeSeconds() ?? Fullest.Time;

    public ClockStep[] Steps => Copies.Select(copy => copy.Remark?.Steps).MaxBy(steps => steps?.Length) ?? [];
}

/// <summary>Merges many usage files into one stream of commits.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>Each journal's commits come in the order of their numbers, not their times. After a clock step, the order of time could
/// put a check-in before its checkout. <see cref="FirstOf"/> describes the one exception.</item>
/// <item>Different journals are interleaved by time, so that a site's peak covers all its servers.</item>
/// <item>Copies of a commit in several files come out as one <see cref="MergedCommit"/>, so that it is billed once.</item>
/// </list>
/// It is not thread-safe, and can be read only once.
/// </remarks>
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
            Invariants.Check(copies.Count > 0, "The chosen commit is the next of some file, so the merge advances.");
            holding.ForEach(file => file.Advance());
            _lastRead[next.Journal] = next.Sequence;
            Repeats += holding.Count - 1;
            var isLast = !files.Any(file => file.HasMoreOf(next.Journal));
            yield return new MergedCommit(copies, [.. holding.Select(file => file.HalServer)], isLast);
        }
    }

    /// <summary>
    /// Chooses which of the files' next commits, all of one journal, to read first. Usually that is the lowest number.
    /// </summary>
    /// <remarks>
    /// A server that is restored to an old state without noticing uses commit numbers again, so its journal has two branches.
    /// That shows when one file has or vouches for a number, and another has a later commit with that number. The first branch is
    /// read to its end before the second. For example, with commits 1 to 9 from Monday in one file and 5 to 7 from Tuesday in
    /// another, 9 comes before Tuesday's 5.
    /// </remarks>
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

    // A file that is still in another journal may have earlier commits of this one, so this journal has to wait for it.
    private bool IsAwaited(JournalKey journal) => files.Any(file => file.Next?.Journal != journal && file.HasMoreOf(journal));
}
