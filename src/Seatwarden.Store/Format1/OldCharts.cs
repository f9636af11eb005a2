using Seatwarden.Demand.Records;
using Seatwarden.Sqlite;
using Seatwarden.Store.DemandRecording;

namespace Seatwarden.Store.Format1;

/// <summary>Moves the five-minute peaks and capacities of history.db into the history of demand.</summary>
internal static class OldCharts
{
    public const string Name = "history.db";

    public static readonly DatabaseKind Kind = new("history", 0x53574849, Format: 1, Schema: "");

    /// <summary>If the history cannot be written now, the file stays for the next start.</summary>
    public static void Convert(string directory, DemandFollower demand)
    {
        var path = Path.Combine(directory, Name);
        if (!File.Exists(path) || !demand.IsOn)
        {
            return;
        }

        List<DemandRecord> peaks;
        try
        {
            using var file = Database.Open(path, Kind, create: false);
            peaks = [.. file.Rows("SELECT feature, time * 1000, used, total FROM peaks ORDER BY time", row => new DemandRecord(
                row.GetString(0),
                User: "",
                new(DemandEventKind.Level, row.GetInt64(1), row.GetInt64(2)) { Length = row.GetInt64(3) }))];
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            Database.Quarantine(path);
            return;
        }

        if (demand.TryWrite(writer => writer.AddPeaks(peaks)))
        {
            File.Delete(path);
        }
    }
}
