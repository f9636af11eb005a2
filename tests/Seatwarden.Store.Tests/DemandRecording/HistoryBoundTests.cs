using Seatwarden.Demand.Reporting;
using Seatwarden.Demand.Storage;
using Seatwarden.Protocol.Status;
using Seatwarden.Sqlite;

namespace Seatwarden.Store.Tests;

public sealed class HistoryBoundTests : IDisposable
{
    private static readonly DateTimeOffset Now = DateTimeOffset.Parse("2030-03-15T00:00:00Z");

    private readonly Scratch _files = new();

    public void Dispose() => _files.Dispose();

    [Fact]
    public void What_is_older_than_13_months_goes_and_the_rest_stays()
    {
        var cutoff = Now - DemandWriter.Retention;
        new MadeUpDemand(seats: 5, users: 9, checkoutsADay: 100).Write(_files.Root, until: cutoff.AddDays(1), days: 2);
        using var writer = new DemandWriter(_files[DemandFile.Name]);
        var kept = RequestsIn(writer, cutoff, Now);
        Assert.NotEqual(0, RequestsIn(writer, cutoff.AddDays(-1), cutoff.AddHours(-9)).Checkouts);

        for (var minute = 0; minute < 5; minute++)
        {
            writer.Prune(Now.ToUnixTimeMilliseconds(), maxBytes: long.MaxValue);
        }

        Assert.Equal(0, RequestsIn(writer, cutoff.AddDays(-1), cutoff.AddHours(-9)).Checkouts);
        Assert.Equal(kept, RequestsIn(writer, cutoff, Now));
        Assert.NotEqual(0, kept.Checkouts);
    }

    [Fact]
    public void At_the_limit_of_its_size_the_oldest_goes()
    {
        const int Limit = 1024 * 1024;
        new MadeUpDemand(seats: 50, users: 99, checkoutsADay: 20_000).Write(_files.Root, Now, days: 4);
        using var writer = new DemandWriter(_files[DemandFile.Name]);
        var lastDay = RequestsIn(writer, Now.AddDays(-1), Now);

        writer.Prune(Now.ToUnixTimeMilliseconds(), Limit);

        Assert.InRange(writer.File.Number("SELECT sum(length(happenings)) FROM chunks"), Limit / 2, Limit);
        Assert.Equal(lastDay, RequestsIn(writer, Now.AddDays(-1), Now));
    }

    private static RequestReport RequestsIn(DemandWriter writer, DateTimeOffset from, DateTimeOffset to)
    {
        var period = new Period(from.ToUnixTimeMilliseconds(), to.ToUnixTimeMilliseconds(), TimeZoneInfo.Utc);
        return new Reporter(writer.File, [], period).Report(["ACME/solver"], seats: null, withNames: false).Features[0].Requests;
    }
}
