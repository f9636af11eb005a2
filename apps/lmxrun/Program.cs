using Seatwarden.Apps;
using Seatwarden.Apps.LmxRun;

return await CommandLine.RunAsync(new RunCommand().Build(), args, failureExit: RunCommand.NoLicense);
