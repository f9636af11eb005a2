namespace Seatwarden.Client.Tests;

public class FirstLineTests
{
    [Theory]
    [InlineData("", "Set ACME_LICENSE_PATH or LMX_LICENSE_PATH")]
    [InlineData("LM_LICENSE_FILE=6200@lic1", "LM_LICENSE_FILE is not read")]
    [InlineData("LMX_LICENSE_PATH=lic1:6300", "A server is written port@host: 6300@lic1")]
    [InlineData(@"LMX_LICENSE_PATH=C:\acme\acme.lic", "Windows path")]
    [InlineData("LMX_LICENSE_PATH={files}/ended.lic", "2030-01-01")]
    [InlineData("LMX_LICENSE_PATH={files}/absent.lic:{files}/ended.lic", "2030-01-01")]
    [InlineData("LMX_LICENSE_PATH={files}/saved", "acme.lic.txt is not read")]
    [InlineData("LMX_LICENSE_PATH={files}/absent.lic:{server}", "A DENY rule")]
    [InlineData("LMX_LICENSE_PATH={files}/ended.lic:{dead}", "The connection was refused")]
    [InlineData("LMX_LICENSE_PATH={dead},my/desk.lic", "If these are several")]
    [InlineData("LMX_LICENSE_PATH=\uFEFF{server}", "A DENY rule")]
    public async Task The_first_line_has_the_likeliest_cause_and_no_side_issue(string variable, string cause)
    {
        await using var site = await TestSite.StartAsync("DENY_USER_ALL = ada", "solver COUNT=1");
        site.Files.Write("ended.lic", TestVendor.Acme.Issue("solver END=2030-01-01"));
        site.Files.Write("saved/acme.lic.txt", TestVendor.Acme.Issue("solver"));
        var assignment = variable
            .Replace("{files}", site.Files.Root)
            .Replace("{server}", site.Path)
            .Replace("{dead}", Loopback.DeadServer());
        var options = site.Options(variables: assignment);
        await LeaveStoreOfAnotherMachineAsync(site, options);

        var client = site.Client(options with { LicensePath = site.Files["preset.lic"] });

        var error = await client.CheckoutAsync("solver").ErrorAsync();

        Assert.Contains(cause, error.Message.Split('\n')[0]);
    }

    private static async Task LeaveStoreOfAnotherMachineAsync(TestSite site, LicenseClientOptions options)
    {
        await using var elsewhere = site.Client(options with
        {
            Machine = TestMachine.Of("bo", "ws2", "ETHERNET=0A0000000002"),
            Trials = [new("viewer") { Days = 9 }],
        });
        await elsewhere.CheckoutAsync("viewer");
    }
}
