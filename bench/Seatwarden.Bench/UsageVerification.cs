using Seatwarden.Testing;
using Seatwarden.Usage;
using Seatwarden.Usage.Records;

namespace Seatwarden.Bench;

internal static class UsageVerification
{
    public static async Task RunAsync()
    {
        using var files = new Scratch();
        Fill(files["small.db"], 100_000);
        Fill(files["large.db"], 1_000_000);
        string[][] lines =
        [
            [Proc.Tool("lmxendutil"), "-readusagedb", "large.db"],
            ["sqlite3", "large.db", "SELECT * FROM usage"],
            [Proc.Tool("lmxendutil"), "-readusagedb", "small.db"],
        ];
        var runs = await Samples.InTurnsAsync(lines, rounds: 5, line => ProcessUse.TimeAsync(files, line));
        var seconds = Array.ConvertAll(runs, rounds => rounds.Select(run => run.Seconds));
        var memory = Array.ConvertAll(runs, rounds => rounds.Select(run => run.Megabytes));
        const string Measure = "Print and verify a million usage rows; baseline: `sqlite3`";
        Figures.Compare(Measure, seconds[0], seconds[1], "s", Goal.AtMost(3));
        Figures.Compare("Its peak memory; baseline: 100,000 rows", memory[0], memory[2], "MB", Goal.AtMost(1.25));
    }

    /// <summary>The worst case for the reader: every checkout is a commit and a second of its own.</summary>
    private static void Fill(string path, int rows)
    {
        using var writer = new UsageWriter(path, TestVendor.Acme.Key.IssueCredential(), detailed: true, known: null);
        for (var n = 1; n <= rows / 2; n++)
        {
            var action = n % 2 == 1 ? UsageAction.Checkout : UsageAction.Checkin;
            var record = new UsageRecord(action, "ACME", "solver", new string('A', 48), 1)
            {
                User = $"user{n / 2 % 500}",
                Host = "ws1",
                Address = "192.0.2.1",
                Level = n % 2,
            };
            writer.Add(new UsageCommit(new(1, n), DateTimeOffset.UnixEpoch.AddYears(60).AddSeconds(n), [record]));
        }

        writer.Commit();
    }
}
