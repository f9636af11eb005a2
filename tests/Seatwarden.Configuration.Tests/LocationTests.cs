namespace Seatwarden.Configuration.Tests;

public class LocationTests
{
    [Fact]
    public async Task Without_a_flag_the_configuration_beside_the_program_is_read()
    {
        await using var site = new TestSite("DENY_USER_ALL = eve", "solver COUNT=1");

        var setup = Setup.Load(site.StartOptions with { ConfigFile = null });

        Assert.Single(setup.Config.Rules);
        Assert.Equal(site.Files["state"], setup.Config.StateDirectory);
        Assert.Empty(setup.Warnings);
    }
}
