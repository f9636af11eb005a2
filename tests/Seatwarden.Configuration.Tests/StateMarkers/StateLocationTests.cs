using Seatwarden.Configuration.Reading;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Store.Backups;
using Seatwarden.Store.Journal;

namespace Seatwarden.Configuration.Tests;

/// <summary>A site without STATE_DIR has left its marker, on port 6301 and with the licenses in the directory first.</summary>
public sealed class StateLocationTests : IDisposable
{
    private readonly Scratch _files = new();

    public StateLocationTests()
    {
        _files.Write("site/lmx-serv.cfg", "STATE_DIR = ../kept");
        _files.Write("kept/lock", "");
        Locate("site/lmx-serv.cfg", 6301, "first").LeaveMarker(Guid.NewGuid());
        _files.Write("site/lmx-serv.cfg", "");
    }

    public void Dispose() => _files.Dispose();

    [Theory]
    [InlineData(6302, "first")]
    [InlineData(6301, "renewed")]
    public void Another_port_or_other_licenses_alone_make_no_other_server(int port, string licenses)
    {
        var state = Locate("site/lmx-serv.cfg", port, licenses);

        Assert.Equal(_files["kept"], state.Directory);
    }

    [Fact]
    public void A_second_server_with_the_same_configuration_has_a_state_and_a_marker_of_its_own()
    {
        using var first = new StateDirectory(Locate("site/lmx-serv.cfg", 6301, "first"));
        var id = Guid.NewGuid();
        var second = Locate("site/lmx-serv.cfg", 6302, "second");

        second.LeaveMarker(id);

        Assert.Null(second.Marker);
        Assert.Equal(StateLocation.DefaultFor(6302), second.Directory);
        Assert.Equal(id, Locate("site/lmx-serv.cfg", 6302, "second").Marker.StateId);
        Assert.Equal(_files["kept"], Locate("site/lmx-serv.cfg", 6301, "first").Directory);
        Assert.Equal(id, Locate("site/lmx-serv.cfg", 6301, "second").Marker.StateId);
    }

    [Fact]
    public void A_copy_on_another_port_counts_as_a_new_site_only_while_the_first_is_running()
    {
        _files.Copy("site", "copy");

        var whileStopped = Locate("copy/lmx-serv.cfg", 6302, "first");
        using var first = new StateDirectory(Locate("site/lmx-serv.cfg", 6301, "first"));
        var whileRunning = Locate("copy/lmx-serv.cfg", 6302, "first");

        Assert.True(MissingState.IsGone(whileStopped));
        Assert.Equal(StateLocation.DefaultFor(6302), whileStopped.Directory);
        Assert.Null(whileRunning.Marker);
    }

    [Theory]
    [InlineData("link.cfg", "site/lmx-serv.cfg", "link.cfg")]
    [InlineData("current", "site", "current/lmx-serv.cfg")]
    public void A_link_to_the_configuration_leads_to_the_same_state(string link, string target, string config)
    {
        File.CreateSymbolicLink(_files[link], target);

        Assert.Equal(_files["kept"], Locate(config, 6302, "first").Directory);
    }

    private StateLocation Locate(string config, int port, string licenses)
    {
        var options = new StartOptions { ConfigFile = _files[config], Port = port, LicensePaths = [_files[licenses]] };
        return ConfigFile.Read(options, new SetupProblems()).State;
    }
}
