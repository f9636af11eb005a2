using Seatwarden.Licensing.Time;

namespace Seatwarden.Licensing.Tests;

public class ZoneTests
{
    [Theory]
    [InlineData("CET-1CEST,M3.5.0,M10.5.0/3", "Europe/Berlin")]
    [InlineData("AEST-10AEDT,M10.1.0,M4.1.0/3", "Australia/Sydney")]
    [InlineData("PST8PDT,M3.2.0,M11.1.0", "America/Los_Angeles")]
    [InlineData("IST-5:30", "Asia/Kolkata")]
    public void A_posix_rule_gives_the_offsets_of_its_zone_all_year(string rule, string name)
    {
        var zone = Zones.FromPosix(rule);
        var named = TimeZoneInfo.FindSystemTimeZoneById(name);
        var hours = Enumerable.Range(0, 365 * 24).Select(hour => DateTimeOffset.Parse("2025-01-01T00:30Z").AddHours(hour));

        Assert.All(hours, hour => Assert.Equal(named.GetUtcOffset(hour), zone.GetUtcOffset(hour)));
    }

    [Theory]
    [InlineData("Europe/Dublin")]
    [InlineData("Etc/GMT+3")]
    [InlineData("ABC-99")]
    public void Anything_else_is_left_to_the_system(string text) => Assert.Null(Zones.FromPosix(text));
}
