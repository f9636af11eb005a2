using System.ComponentModel;
using Seatwarden.Demand.Records;
using Seatwarden.Demand.Reporting;
using Seatwarden.Demand.Storage;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;
using Seatwarden.Store.DemandRecording;
using Seatwarden.Vendor.Invoicing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>One feature's part of the report on whether to buy more.</summary>
internal sealed record SeatReport(
    string Feature,
    long Seats,
    long Peak,
    double Hours,
    double HoursFull,
    long Checkouts,
    long Waits,
    long Refusals,
    [property: Description("What would have happened with another number of seats.")] string? Replay,
    string[] Assumptions);

/// <summary>An order's hosted seats as the portal and the console show them.</summary>
internal sealed record SeatsView(
    List<FeatureSeats> Features,
    List<SeatClient> Clients,
    [property: Description("On the last 30 days.")] List<SeatReport> Report,
    string? Note);

/// <summary>Reports on hosted seats, by the same code as a site's reports, from the records that come with each commit.</summary>
internal sealed class HostedUse(OrderDatabase database, Order order)
{
    private const int DaysInReport = 30;
    private const int RowsInMemory = 10_000;

    /// <summary>A level is recorded when it changes, so the one in force when a period begins is from before it.</summary>
    private static readonly TimeSpan Lead = TimeSpan.FromDays(7);

    public static List<Order> Orders(OrderDatabase database) =>
        database.Query<Order>(
            "SELECT orders.* FROM orders JOIN ledgers ON order_number = number ORDER BY number");

    /// <summary>Marks in each hosted order's history that its record of use has a gap, from its last entry until now.</summary>
    public static void NoteRestore(OrderDatabase database) => database.InTransaction(() => Orders(database).ForEach(order =>
    {
        var last = database.First<long?>("SELECT max(time) FROM hosted_use WHERE order_number = @Number", new { order.Number });
        var added = database.First<string>("SELECT min(time) FROM events WHERE order_number = @Number", new { order.Number });
        var since = last is { } time ? DateTimeOffset.FromUnixTimeMilliseconds(time).ToSecond() : added;
        database.Record(order, "a restore", "restore", since ?? "");
    }));

    /// <summary>Tells of the restores that may have lost use in that month.</summary>
    public List<string> GapsIn(DateOnly month) => database.Query<OrderEvent>(
            "SELECT * FROM events WHERE order_number = @Number AND action = 'restore' AND time >= @from AND detail < @until",
            new { order.Number, from = month.Iso(), until = month.AddMonths(1).Iso() })
        .ConvertAll(gap => $"The orders were restored, so use from {gap.Detail} to {gap.Time} may be missing.");

    /// <param name="now">Who has the seats.</param>
    /// <param name="seats">Another number of seats to replay the requests with.</param>
    public SeatsView ViewOf(SeatsNow now, int? seats)
    {
        var report = seats is < 1 ? throw Order.Mistake("A replay needs 1 seat or more.") : Read(
            database.Today.AddDays(1 - DaysInReport),
            DateOnly.MaxValue,
            history => history.Report(history.Features, seats, withNames: false));
        return new(now.Features, now.Clients, [.. report.Features.Select(Summary)], now.Note);
    }

    /// <summary>The seat-hours of each feature, as a bill counts them.</summary>
    public List<(string Feature, double SeatHours)> In(DateOnly month) => month > database.Today
        ? []
        : Read(month, month.AddMonths(1), history => history.Features
            .Select(key =>
                (FeatureKeys.NameIn(key), Hours: history.Charges(key).Sum(use => use.SeatTime) / TimeSpan.MillisecondsPerHour))
            .Where(use => use.Hours > 0)
            .ToList());

    private static SeatReport Summary(FeatureReport report) => new(
        report.Name,
        report.Use.Capacity,
        report.Use.Peak,
        report.Use.Hours,
        report.Use.HoursFull,
        report.Requests.Checkouts,
        report.Requests.Waits.Count + report.Requests.LeftTheQueue + report.Requests.StillWaiting,
        report.Requests.Refusals,
        report.Replay?.Summary,
        report.Replay?.Assumptions ?? []);

    private T Read<T>(DateOnly from, DateOnly until, Func<Reporter, T> read)
    {
        var (now, utc) = (database.Time.GetUtcNow(), TimeZoneInfo.Utc);
        var period = new Period(
            Period.MidnightOf(from, utc),
            Math.Min(Period.MidnightOf(until, utc), now.ToUnixTimeMilliseconds() + 1),
            utc);
        var (open, position) = OpenAt(now);
        var page = PageAfter((period.From - (long)Lead.TotalMilliseconds, 0), position);
        if (page.Count < RowsInMemory)
        {
            return read(new(file: null, page.SelectMany(RecordsIn).Concat(open), period));
        }

        // A long history goes through a file, so that one busy order cannot fill the service's memory.
        using var folder = new UsageFolder();
        using var writer = new DemandWriter(folder.PathOf(DemandFile.Name));
        for (var number = 1; page is [.., var last]; number++, page = PageAfter((last.Time, last.Position), position))
        {
            writer.Add([new(new(1, number), last.Time, [.. page.SelectMany(RecordsIn)])]);
        }

        return read(new(writer.File, open, period));
    }

    private static DemandRecord[] RecordsIn((long Time, long Position, byte[] Records) row) =>
        BinaryFields.Decode(row.Records, reader => reader.ReadList(DemandRecord.Read));

    // Use is recorded when it ends, so all later rows may tell of the period.
    private List<(long Time, long Position, byte[] Records)> PageAfter((long Time, long Position) after, long last) =>
        database.Query<(long, long, byte[])>(
            $"""
            SELECT time, position, records FROM hosted_use
            WHERE order_number = @Number AND (time, position) > (@Time, @Position) AND position <= @last
            ORDER BY time, position LIMIT {RowsInMemory}
            """,
            new { order.Number, after.Time, after.Position, last });

    // A ledger that nobody has loaded ends nothing. So a seat counts for one lease after the last sign of life, and a borrow to
    // its end.
    private (List<DemandRecord> Records, long Position) OpenAt(DateTimeOffset now)
    {
        var state = database.StateOf(order.Number);
        var license = database.First<string>("SELECT license FROM ledgers WHERE order_number = @Number", new { order.Number });
        var (catalog, leasesEnd) = (HostedSetups.CatalogOf(license, database.Time), state.Alive.AddSeconds(state.TimeoutSeconds));
        var records = state.State.Entries.SelectMany(entry =>
            DemandRecords.OfOpen([entry], catalog, Enumerable.Min([now, entry.NeedsSession ? leasesEnd : entry.Until])));
        return ([.. records], state.Position.Index);
    }
}
