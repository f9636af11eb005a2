using Seatwarden.Licensing.Text;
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
        List<(double Seconds, double Megabytes)> ours = [], shell = [];
        for (var round = 0; round < 5; round++)
        {
            ours.Add(await TimeAsync(Proc.Tool("lmxendutil"), "-readusagedb", "large.db"));
            shell.Add(await TimeAsync("sqlite3", "large.db", "SELECT * FROM usage"));
        }

        Figures.AtMost("Print and verify a million rows; baseline: `sqlite3` prints them", ours.Select(run => run.Seconds).Median(), shell.Select(run => run.Seconds).Median(), "s", 3);
        Figures.AtMost("Its peak memory; baseline: 100,000 rows", ours.Max(run => run.Megabytes), (await TimeAsync(Proc.Tool("lmxendutil"), "-readusagedb", "small.db")).Megabytes, "MB", 1.25);

        async Task<(double Seconds, double Megabytes)> TimeAsync(params string[] line)
        {
            var milliseconds = await Figures.MillisecondsAsync(async () => _ = (await Proc.RunAsync(files.Root, ["sh", "-c", "exec time -f %M -o peak \"$@\" > /dev/null", "sh", .. line])).Ok);
            return (milliseconds / 1000, Numbers.Parse(files.Read("peak").Trim(), 0, int.MaxValue) / 1024.0);
        }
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

        writer.Commit(seatsOut: null);
    }
}
