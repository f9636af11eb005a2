using Seatwarden.Apps;
using Seatwarden.Apps.LmxServ;

return await CommandLine.RunAsync(new ServerCommand().Build(), args);
