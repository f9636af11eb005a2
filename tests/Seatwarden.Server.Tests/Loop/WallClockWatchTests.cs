using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

public class WallClockWatchTests
{
    [Theory]
    [InlineData(3, "3 days ahead.")]
    [InlineData(-3, "3 days back.")]
    public async Task A_step_of_the_clock_leaves_a_borrow_its_hours(int days, string warning)
    {
        await using var site = await StartWithBorrowAsync(boot: "first");

        site.Clocks.Step(days);

        await site.UntilLogged($"WARNING: The clock has jumped {warning}");
        await AssertLastsTwoDaysAsync(site);
    }

    [Theory]
    [InlineData(3, "first", "3 days ahead since the state was last written")]
    [InlineData(-3, "first", "3 days back since the state was last written")]
    public async Task A_step_while_the_server_is_down_is_warned_of_and_changes_no_borrow(int days, string boot, string warning)
    {
        await using var site = await StartWithBorrowAsync(boot: "first");

        await RestartAsync(site, days, boot);

        await site.UntilLogged(warning);
        await AssertLastsTwoDaysAsync(site);
    }

    [Fact]
    public async Task After_a_reboot_the_wall_clock_ends_a_borrow_ten_minutes_later()
    {
        await using var site = await StartWithBorrowAsync(boot: "first");

        await RestartAsync(site, days: 3, boot: "second");

        await site.UntilLogged("WARNING: The clock is 3 days past the state's last change, which ends 1 borrow(s).");

        site.Clocks.Pass(hours: 0.15);
        var afterNineMinutes = await site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, afterNineMinutes);

        site.Clocks.Pass(hours: 0.02);

        await site.UntilUsed(0);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_clock_that_is_ahead_at_boot_and_is_set_right_ends_no_borrow(bool restartsMeanwhile)
    {
        await using var site = await StartWithBorrowAsync(boot: "first");
        await RestartAsync(site, days: 400, boot: "second");

        var whileAhead = await site.Client("early").CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, whileAhead);

        if (restartsMeanwhile)
        {
            await RestartAsync(site, days: 0, boot: "second");
        }

        site.Clocks.Step(days: -400);

        await site.UntilLogged("The clock has jumped 400 days back");
        await AssertLastsTwoDaysAsync(site);
    }

    [Theory]
    [InlineData(-3, "a step")]
    [InlineData(-3, "a reboot")]
    [InlineData(-20_000, "a step")]
    [InlineData(-20_000, "a reboot")]
    public async Task A_clock_that_is_behind_at_boot_and_is_set_right_leaves_a_borrow_its_hours(int days, string correction)
    {
        await using var site = await StartWithBorrowAsync(boot: "first");
        await RestartAsync(site, days, boot: "second");

        await RestartAsync(site, -days, boot: correction == "a step" ? "second" : "third");

        await AssertLastsTwoDaysAsync(site);
    }

    [Fact]
    public async Task Setting_right_a_clock_that_was_behind_at_boot_does_not_begin_a_borrow_anew()
    {
        await using var site = await StartWithBorrowAsync(boot: "first");
        site.Clocks.Pass(hours: 47);
        await site.Client("late").CodeAsync();
        await RestartAsync(site, days: -32, boot: "second");

        site.Clocks.Step(days: 32);
        await site.UntilLogged("32 days ahead");
        site.Clocks.Pass(hours: 1.1);
        var newcomer = await site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.Success, newcomer);
    }

    [Fact]
    public async Task A_clock_that_stays_back_after_a_reboot_gives_a_borrow_no_more_than_its_length()
    {
        await using var site = await StartWithBorrowAsync(boot: "first");
        await RestartAsync(site, days: -300, boot: "second");
        await site.UntilLogged("300 days back since the state was last written");

        site.Clocks.Pass(hours: 0.2);
        await site.Client("early").CodeAsync();

        await AssertLastsTwoDaysAsync(site);
    }

    [Fact]
    public async Task The_administrator_can_vouch_for_the_clock_after_a_reboot()
    {
        await using var site = await StartWithBorrowAsync(boot: "first");
        await RestartAsync(site, days: 3, boot: "second");

        await site.RequestAsync(new AdminRequest.EndWait());
        var newcomer = await site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.Success, newcomer);
    }

    private static async Task<TestSite> StartWithBorrowAsync(string boot)
    {
        var site = new TestSite("", "solver COUNT=1 BORROW=48");
        site.Machine = site.Machine with { Boot = () => boot };
        await site.StartAsync();
        await using var traveller = site.Client();
        await traveller.BorrowAsync("solver", 48);
        return site;
    }

    private static async Task RestartAsync(TestSite site, int days, string boot)
    {
        await site.StopAsync();
        site.Clocks.Step(days);
        site.Machine = site.Machine with { Boot = () => boot };
        await site.StartAsync();
    }

    private static async Task AssertLastsTwoDaysAsync(TestSite site)
    {
        site.Clocks.Pass(hours: 47.9);
        var justBeforeTheEnd = await site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, justBeforeTheEnd);
        Assert.DoesNotContain("its time is over", site.Log);

        site.Clocks.Pass(hours: 0.2);
        var justAfterTheEnd = await site.Client("cy").CodeAsync();

        Assert.Equal(ReturnCode.Success, justAfterTheEnd);
    }
}
