using Seatwarden.Admin.Services;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

internal sealed class ServersTab : Tab
{
    private readonly ManagedServers _roster;
    private readonly TextBox _name = Input("Name", "Optional; the program's name by default");
    private readonly TextBox _program = Input("Server program", "lmx-serv, or your vendor's lmx-serv-vendor");
    private readonly TextBox _config = Input("Configuration", "lmx-serv.cfg, if there is one");
    private readonly TextBox _license = Input("License file", "Optional; read in addition to the configuration's");
    private readonly TextBox _logFile = Input("Log file", "Optional; in place of the configuration's");
    private readonly CheckBox _asService = new() { Name = "As service", Content = "Start with the machine, as a system service (needs administrator rights)" };
    private readonly ListBox _list = new() { Name = "Servers", Height = 84 };
    private readonly TextBox _log = Output("Log");
    private List<ManagedServer> _servers = [];

    public ServersTab(ManagedServers roster)
    {
        _roster = roster;
        (_asService.IsChecked, _asService.IsEnabled) = (roster.HasSystemServices, roster.HasSystemServices && !OperatingSystem.IsWindows());
        Arrange(
            [
                Field(_program, Browse(_program)), Field(_config, Browse(_config)), Field(_license, Browse(_license)), Field(_logFile, Note("Name"), _name), Row(Action("New server", AddAsync), _asService), _list,
                Row(
                    Action("Start", () => ChangeAsync("started", server => roster.ManagerOf(server).Start(server.Service.Name))),
                    Action("Stop", () => ChangeAsync("stopped", server => roster.ManagerOf(server).Stop(server.Service.Name))),
                    Action("Remove", () => ChangeAsync("removed, and its files are kept", roster.Remove)),
                    Action("Open log", OpenLogAsync)),
            ],
            _log);
        Loaded += async (_, _) => await ReportAsync(() => RefreshAsync(""));
    }

    private ManagedServer Selected => _servers.ElementAtOrDefault(_list.SelectedIndex) ?? throw new InvalidOperationException("Select a server first.");

    private static string? FullPath(TextBox input) => Typed(input) is { } path ? Path.GetFullPath(Quotes.Remove(path)) : null;

    private async Task<string> AddAsync()
    {
        var program = FullPath(_program) ?? throw new InvalidOperationException("Choose the server program.");
        var service = new ServiceDefinition(Typed(_name) ?? Path.GetFileNameWithoutExtension(program), program, FullPath(_config), FullPath(_license) is { } license ? [license] : [], FullPath(_logFile), null);
        var server = new ManagedServer(service, _asService.IsChecked == true);
        return await RefreshAsync(await Task.Run(() => _roster.Add(server)), select: int.MaxValue);
    }

    private async Task<string> ChangeAsync(string done, Action<ManagedServer> change)
    {
        var server = Selected;
        await Task.Run(() => change(server));
        return await RefreshAsync($"{server.Service.Name} is {done}.");
    }

    private async Task<string> OpenLogAsync()
    {
        var server = Selected;
        (var path, _log.Text) = await Task.Run(() => ManagedServers.ReadLog(server));
        _log.CaretIndex = _log.Text.Length;
        return $"The end of {path}";
    }

    private async Task<string> RefreshAsync(string said, int? select = null)
    {
        var index = select ?? Math.Max(0, _list.SelectedIndex);
        var servers = await Task.Run(() => _roster.Read().ConvertAll(server => (Server: server, IsRunning: _roster.ManagerOf(server).IsRunning(server.Service.Name))));
        _servers = servers.ConvertAll(found => found.Server);
        _list.ItemsSource = servers.ConvertAll(found => $"{found.Server.Service.Name}  ·  {(found.IsRunning ? "running" : "stopped")}  ·  {found.Server.Service.ConfigFile ?? found.Server.Service.Program}");
        _list.SelectedIndex = Math.Min(index, servers.Count - 1);
        return said;
    }
}
